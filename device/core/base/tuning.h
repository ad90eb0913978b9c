/* Tuning for GCC on Arm, which changes no result. */
#ifndef ICTUS_TUNING_H
#define ICTUS_TUNING_H

/* Goes before a hot loop. On a Cortex-M4F an iteration's test and branch cost as much as four float
 * operations. Without an FPU they are negligible, and code size matters more. */
#if defined(__ARM_FP) && defined(__GNUC__) && !defined(__OPTIMIZE_SIZE__)
#define ICTUS_PRAGMA(text) _Pragma(#text)
#define ICTUS_UNROLL(times) ICTUS_PRAGMA(GCC unroll times)
#else
#define ICTUS_UNROLL(times)
#endif

/* Where these are defined, a few loops are in assembly. Each has a twin in C with the same bits. */
#if defined(__arm__) && defined(__GNUC__) && !defined(ICTUS_PORTABLE)
#ifdef __ARM_FEATURE_SIMD32
#define ICTUS_HAS_SMLAD
#endif
#ifdef __ARM_FP
#define ICTUS_HAS_VFP
#endif
#endif

/* The first gives a hot loop the registers to itself, and the second lets one keep its constants.
 */
#if defined(__arm__) && defined(__GNUC__) && !defined(__OPTIMIZE_SIZE__)
#define ICTUS_NOT_INLINED __attribute__((noinline))
#define ICTUS_INLINED inline __attribute__((always_inline))
#else
#define ICTUS_NOT_INLINED
#define ICTUS_INLINED inline
#endif

#endif
