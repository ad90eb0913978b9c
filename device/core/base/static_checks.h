/* Compile-time assertions, which C99 lacks. */
#ifndef ICTUS_STATIC_CHECKS_H
#define ICTUS_STATIC_CHECKS_H

#include <stddef.h>

#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "Ictus reads models and messages in place and needs a little-endian target"
#endif

/* Fails the build unless the condition holds. */
#define ICTUS_REQUIRE(name, condition) typedef char name[(condition) ? 1 : -1]

/* Fails the build unless a struct has the size that protocol/SPEC.md gives it. */
#define ICTUS_WIRE_SIZE(type, size) ICTUS_REQUIRE(type##_has_wire_size, sizeof(type) == size)

#endif
