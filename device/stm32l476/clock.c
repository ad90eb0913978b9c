#include "clock.h"

#include "cortex_m4.h"

#define FAST_WAIT_STATES 4 /* above 64 MHz, in the voltage range that the chip starts in */
#define MSI_WAIT_STATES 2
#define MSI_48_MHZ 11
#define PLL_FROM_HSI16 2

/* Interrupts are off, so that the speed cannot change after a handler has read it. */
static void switch_to(uint32_t source) {
    interrupts_off();
    RCC_CFGR = RCC_CFGR_SW(source);
    while ((RCC_CFGR & RCC_CFGR_SWS(3)) != RCC_CFGR_SWS(source)) {
    }
    interrupts_on();
}

static void set_wait_states(uint32_t count) {
    FLASH_ACR = (FLASH_ACR & ~FLASH_ACR_LATENCY(7)) | FLASH_ACR_LATENCY(count);
    while ((FLASH_ACR & FLASH_ACR_LATENCY(7)) != FLASH_ACR_LATENCY(count)) {
    }
}

void clock_speed_up(void) {
    RCC_CR |= RCC_CR_HSION;
    while (!(RCC_CR & RCC_CR_HSIRDY)) {
    }
    RCC_CR |= RCC_CR_PLLON;
    set_wait_states(FAST_WAIT_STATES);
    while (!(RCC_CR & RCC_CR_PLLRDY)) {
    }
    switch_to(SYSTEM_FROM_PLL);
}

/* Stop 2 would also stop the PLL, but a pending interrupt keeps the chip from entering it. */
void clock_slow_down(void) {
    switch_to(SYSTEM_FROM_MSI);
    RCC_CR &= ~RCC_CR_PLLON;
    set_wait_states(MSI_WAIT_STATES);
    while (RCC_CR & RCC_CR_PLLRDY) {
    }
}

void clock_start(void) {
    FLASH_ACR |= FLASH_ACR_PRFTEN;
    /* 16 MHz * 10 / 2: a PLLR of 0 divides by 2. */
    RCC_PLLCFGR = RCC_PLLCFGR_PLLSRC(PLL_FROM_HSI16) | RCC_PLLCFGR_PLLN(10) | RCC_PLLCFGR_PLLREN;
    clock_speed_up();

    /* MSI keeps this range through Stop 2. A frame's interrupt takes the same charge at any speed,
     * but for the time that it spends on SPI, so the fastest is the cheapest. */
    while (!(RCC_CR & RCC_CR_MSIRDY)) {
    }
    RCC_CR = (RCC_CR & ~RCC_CR_MSIRANGE(15)) | RCC_CR_MSIRANGE(MSI_48_MHZ) | RCC_CR_MSIRGSEL;

    DEMCR |= DEMCR_TRCENA;
    DWT_CTRL |= DWT_CTRL_CYCCNTENA;
}
