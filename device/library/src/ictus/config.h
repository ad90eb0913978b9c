/* Every source of the library includes this first. It chooses the detectors, and fails a build that
 * would not compute the same bits as the desktop. */
#ifndef ICTUS_CONFIG_H
#define ICTUS_CONFIG_H

#include <float.h>
#include <limits.h>

/* Define ICTUS_ALL_DETECTORS, here or for the build, to take uploads of any model. */
#ifndef ICTUS_ALL_DETECTORS
#include "ictus_model.h"
#define ICTUS_DETECTORS &ICTUS_MODEL_DETECTOR_OBJECT
#define ICTUS_CASCADES ICTUS_MODEL_IS_CASCADE
#endif

#if INT_MAX < 2147483647
#error "Ictus needs a 32-bit int"
#endif

#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || defined(__RECIPROCAL_MATH__) ||     \
    (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__) || defined(_M_FP_FAST)
#error "Ictus needs exact floats: compile it without -ffast-math, -Ofast or any of their parts"
#endif

/* 16 and 32 only widen half-precision floats. */
#if FLT_EVAL_METHOD != 0 && FLT_EVAL_METHOD != 16 && FLT_EVAL_METHOD != 32
#error "Ictus needs floats evaluated in 32 bits: on x86, use -msse2 -mfpmath=sse"
#endif

/* No macro shows these two flags, so a build that passes them says so. An Arduino library can pass
 * none, and only GCC has pragmas for both. */
#ifndef ICTUS_HAS_FLAGS
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC optimize("fp-contract=off", "no-strict-aliasing")
#else
#error "Compile Ictus with -ffp-contract=off -fno-strict-aliasing -DICTUS_HAS_FLAGS"
#endif
#endif

#endif
