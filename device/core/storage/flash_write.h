/* Writes runs of bytes to flash through the port. */
#ifndef ICTUS_FLASH_WRITE_H
#define ICTUS_FLASH_WRITE_H

#include "base/port.h"

/* Every sequence number in flash stays under this, and so never wraps. A chip wears out long
 * before, so a higher one can only be damage. */
#define ICTUS_NUMBER_LIMIT 4000000000u

/* Writes to erased flash at a word's start, and pads the last word with zeroes. Returns whether it
 * reads back right. */
bool ictus_flash_program(const ictus_port *port, uint32_t offset, const void *bytes, uint32_t size);

/* The same, but each page whose first byte is written is erased first, so that no one call takes
 * long. */
bool ictus_flash_write(const ictus_port *port, uint32_t offset, const void *bytes, uint32_t size);

#endif
