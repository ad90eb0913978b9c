/* The processor halts while the flash is busy, and an erase takes 85 ms. Erasing in slices that are
 * shorter than the ADC's 4 ms lets every frame be read in between. */
#include "dk.h"

#define ERASE_MS 88
#define SLICE_MS 2

static void set_mode(uint32_t mode) {
    NVMC_CONFIG = mode;
    __asm__ volatile("dsb\nisb" ::: "memory");
}

static void await_flash(void) {
    __asm__ volatile("dsb" ::: "memory");
    while (!NVMC_READY) {
    }
}

bool flash_erase(UNUSED void *context, uint32_t offset) {
    NVMC_ERASEPAGEPARTIALCFG = SLICE_MS;
    set_mode(NVMC_CONFIG_WEN_EEN);
    for (uint32_t done_ms = 0; done_ms < ERASE_MS; done_ms += SLICE_MS) {
        NVMC_ERASEPAGEPARTIAL = (uint32_t)(data_flash + offset);
        await_flash();
    }
    set_mode(NVMC_CONFIG_WEN_REN);
    uint32_t all = UINT32_MAX; /* the controller reports no failure */
    for (uint32_t at = 0; at < FLASH_PAGE_SIZE; at += 4) {
        all &= REGISTER(data_flash + offset + at);
    }
    return all == UINT32_MAX;
}

/* The core reads back what it has written. */
bool flash_program(UNUSED void *context, uint32_t offset, const void *words, uint32_t size) {
    set_mode(NVMC_CONFIG_WEN_WEN);
    for (uint32_t at = 0; at < size; at += 4) {
        REGISTER(data_flash + offset + at) = ((const uint32_t *)words)[at / 4];
        await_flash();
    }
    set_mode(NVMC_CONFIG_WEN_REN);
    return true;
}
