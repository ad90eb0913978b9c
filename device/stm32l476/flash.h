/* Flash bank 2, which holds data. Code runs from bank 1, so writing here stalls no interrupt. */
#ifndef FLASH_H
#define FLASH_H

#include "base/port.h"

#define FLASH_PAGE_SIZE 2048u
extern const uint8_t data_bank[];

/* For ictus_port. Offsets count from the start of the bank. */
bool flash_erase(void *context, uint32_t offset);
bool flash_program(void *context, uint32_t offset, const void *words, uint32_t size);
void flash_on_ecc_error(void);

#endif
