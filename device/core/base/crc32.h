#ifndef ICTUS_CRC32_H
#define ICTUS_CRC32_H

#include <stdint.h>

/* The CRC-32 of zlib and Ethernet. */
/* `before` is the CRC of the preceding bytes, or 0. */
uint32_t ictus_crc32(uint32_t before, const void *data, uint32_t size);

#endif
