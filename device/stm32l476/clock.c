#include "clock.h"

#include "cortex_m4.h"

#define FAST_WAIT_STATES 4 /* above 64 MHz, in the voltage range that the chip starts in */
#define SYSTEM_FROM_HSI16 1
#define SYSTEM_FROM_PLL 3
#define PLL_FROM_HSI16 2
#define TIMER_FROM_LSI 1
#define LSI_HZ 32000u

static volatile uint32_t now_ms;

/* Interrupts are off, so that the speed cannot change after a handler has read it. */
static void switch_to(uint32_t source) {
    interrupts_off();
    RCC_CFGR = RCC_CFGR_STOPWUCK | RCC_CFGR_SW(source);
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
    RCC_CR |= RCC_CR_HSION | RCC_CR_PLLON;
    set_wait_states(FAST_WAIT_STATES);
    while (!(RCC_CR & RCC_CR_PLLRDY)) {
    }
    switch_to(SYSTEM_FROM_PLL);
}

/* Stop 2 would also stop the PLL, but a pending interrupt keeps the chip from entering it. */
void clock_slow_down(void) {
    switch_to(SYSTEM_FROM_HSI16);
    RCC_CR &= ~RCC_CR_PLLON;
    set_wait_states(0);
    while (RCC_CR & RCC_CR_PLLRDY) {
    }
}

/* LPTIM1's IER can be written only while it is off, and its ARR only while it is on. */
static void start_tick(void) {
    RCC_CSR |= RCC_CSR_LSION;
    while (!(RCC_CSR & RCC_CSR_LSIRDY)) {
    }
    RCC_CCIPR |= RCC_CCIPR_LPTIM1SEL(TIMER_FROM_LSI);
    RCC_APB1ENR1 |= RCC_APB1ENR1_LPTIM1EN;
    (void)RCC_APB1ENR1; /* a peripheral's clock takes two cycles to start */
    LPTIM1_IER = LPTIM1_IER_ARRMIE;
    LPTIM1_CR = LPTIM1_CR_ENABLE;
    LPTIM1_ARR = LPTIM1_ARR_ARR(LSI_HZ / 1000 * TICK_MS - 1);
    while (!(LPTIM1_ISR & LPTIM1_ISR_ARROK)) {
    }
    LPTIM1_CR = LPTIM1_CR_ENABLE | LPTIM1_CR_CNTSTRT;
    EXTI_IMR2 |= EXTI_IMR2_MR32; /* the timer's line, which ends Stop 2 */
    enable_interrupt(LPTIM1_IRQ);
}

void clock_start(void) {
    FLASH_ACR |= FLASH_ACR_PRFTEN;
    RCC_CR |= RCC_CR_HSION;
    while (!(RCC_CR & RCC_CR_HSIRDY)) {
    }
    /* 16 MHz * 10 / 2: a PLLR of 0 divides by 2. */
    RCC_PLLCFGR = RCC_PLLCFGR_PLLSRC(PLL_FROM_HSI16) | RCC_PLLCFGR_PLLN(10) | RCC_PLLCFGR_PLLREN;
    clock_speed_up();

    DEMCR |= DEMCR_TRCENA;
    DWT_CTRL |= DWT_CTRL_CYCCNTENA;
    start_tick();
}

uint32_t clock_tick(void) {
    LPTIM1_ICR = LPTIM1_ICR_ARRMCF;
    now_ms += TICK_MS;
    return now_ms;
}

bool clock_is_fast(void) {
    return (RCC_CFGR & RCC_CFGR_SWS(3)) == RCC_CFGR_SWS(SYSTEM_FROM_PLL);
}

uint32_t clock_milliseconds(void) {
    return now_ms;
}
