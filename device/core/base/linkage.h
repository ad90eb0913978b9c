/* Marks the functions and objects that a build with fewer detectors may not need.
 *
 * A linker cannot drop part of one object file, so ictus.c makes them static and the compiler does.
 */
#ifndef ICTUS_LINKAGE_H
#define ICTUS_LINKAGE_H

#ifndef ICTUS_PRIVATE
#define ICTUS_PRIVATE
#endif

#endif
