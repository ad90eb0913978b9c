#include "flash.h"

#include <string.h>

#include "cortex_m4.h"
#include "watchdog.h"

#define KEY_1 0x45670123u
#define KEY_2 0xCDEF89ABu
#define ERRORS                                                                                     \
    (FLASH_SR_OPERR | FLASH_SR_PROGERR | FLASH_SR_WRPERR | FLASH_SR_PGAERR | FLASH_SR_SIZERR |     \
     FLASH_SR_PGSERR | FLASH_SR_MISERR | FLASH_SR_FASTERR)

static bool wait_until_done(void) {
    complete_writes();
    while (FLASH_SR & FLASH_SR_BSY) {
    }
    return (FLASH_SR & ERRORS) == 0;
}

static void unlock(void) {
    FLASH_SR = ERRORS; /* a stale flag, as from a debug probe, would block the operation */
    FLASH_ACR &= ~FLASH_ACR_DCEN;
    if (FLASH_CR & FLASH_CR_LOCK) {
        FLASH_KEYR = KEY_1;
        FLASH_KEYR = KEY_2;
    }
}

/* The data cache may hold stale bytes, and can be reset only while it is off. */
static void lock(void) {
    FLASH_CR = FLASH_CR_LOCK;
    FLASH_ACR |= FLASH_ACR_DCRST;
    FLASH_ACR &= ~FLASH_ACR_DCRST;
    FLASH_ACR |= FLASH_ACR_DCEN;
}

bool flash_erase(void *context, uint32_t offset) {
    (void)context;
    watchdog_feed(); /* a lesson erases up to 14 pages in a row */
    unlock();
    FLASH_CR = FLASH_CR_PER | FLASH_CR_BKER | FLASH_CR_PNB(offset / FLASH_PAGE_SIZE);
    FLASH_CR |= FLASH_CR_START;
    const bool done = wait_until_done();
    lock();
    return done;
}

bool flash_program(void *context, uint32_t offset, const void *words, uint32_t size) {
    (void)context;
    unlock();
    FLASH_CR = FLASH_CR_PG;
    bool done = true;
    for (uint32_t at = 0; done && at < size; at += ICTUS_FLASH_WORD) {
        volatile uint32_t *word = (volatile uint32_t *)(data_bank + offset + at);
        uint32_t halves[2];
        memcpy(halves, (const uint8_t *)words + at, sizeof halves);
        word[0] = halves[0];
        complete_writes();
        word[1] = halves[1];
        done = wait_until_done();
    }
    lock();
    return done;
}

/* Reading a word that a power cut left half written raises this NMI. In the data bank the read may
 * continue, because a CRC will reject what it returns. In the code bank nothing can be trusted. */
void flash_on_ecc_error(void) {
    const uint32_t report = FLASH_ECCR;
    /* While an earlier corrected error is flagged, the bank bit is that error's. */
    if (!(report & FLASH_ECCR_ECCD) || !(report & (FLASH_ECCR_BK_ECC | FLASH_ECCR_ECCC))) {
        system_reset();
    }
    FLASH_ECCR = FLASH_ECCR_ECCD | FLASH_ECCR_ECCC;
}
