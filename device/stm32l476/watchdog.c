#include "watchdog.h"

#include "registers.h"

enum { KEY_START = 0xCCCC, KEY_UNLOCK = 0x5555, KEY_FEED = 0xAAAA };

/* The 32 kHz oscillator divided by 32 counts milliseconds. */
#define DIVIDE_BY_32 3
#define TIMEOUT_MS 2000

void watchdog_start(void) {
    IWDG_KR = IWDG_KR_KEY(KEY_START);
    IWDG_KR = IWDG_KR_KEY(KEY_UNLOCK);
    IWDG_PR = IWDG_PR_PR(DIVIDE_BY_32);
    IWDG_RLR = IWDG_RLR_RL(TIMEOUT_MS);
    while (IWDG_SR != 0) {
    }
    watchdog_feed();
}

void watchdog_feed(void) {
    IWDG_KR = IWDG_KR_KEY(KEY_FEED);
}

ictus_reset_cause watchdog_take_reset_cause(void) {
    const uint32_t flags = RCC_CSR;
    RCC_CSR = flags | RCC_CSR_RMVF;
    if (flags & RCC_CSR_IWDGRSTF) {
        return ICTUS_RESET_WATCHDOG;
    }
    return flags & RCC_CSR_SFTRSTF ? ICTUS_RESET_SOFTWARE : ICTUS_RESET_POWER;
}
