#include "timer.h"

#include "cortex_m4.h"

#define TIMER_FROM_LSI 1
#define COUNTS_PER_MS 32u
#define TICK_COUNTS (COUNTS_PER_MS * TICK_MS)
#define SLACK_COUNTS (COUNTS_PER_MS * 5) /* a little over the time between two frames */

static volatile uint32_t now_ms;
static uint16_t due = TICK_COUNTS;

/* The deadline is even, so it is never ARR, which it must stay below. */
static void set_deadline(void) {
    LPTIM1_CMP = LPTIM1_CMP_CMP((uint16_t)(due + SLACK_COUNTS));
}

/* LPTIM1's IER can be written only while it is off, and its ARR and CMP only while it is on. */
void timer_start(void) {
    RCC_CSR |= RCC_CSR_LSION;
    while (!(RCC_CSR & RCC_CSR_LSIRDY)) {
    }
    RCC_CCIPR |= RCC_CCIPR_LPTIM1SEL(TIMER_FROM_LSI);
    RCC_APB1ENR1 |= RCC_APB1ENR1_LPTIM1EN;
    (void)RCC_APB1ENR1; /* a peripheral's clock takes two cycles to start */
    LPTIM1_IER = LPTIM1_IER_CMPMIE;
    LPTIM1_CR = LPTIM1_CR_ENABLE;
    LPTIM1_ARR = LPTIM1_ARR_ARR(UINT16_MAX);
    while (!(LPTIM1_ISR & LPTIM1_ISR_ARROK)) {
    }
    set_deadline();
    LPTIM1_CR = LPTIM1_CR_ENABLE | LPTIM1_CR_CNTSTRT;
    EXTI_IMR2 |= EXTI_IMR2_MR32; /* the timer's line, which ends Stop 2 */
    enable_interrupt(LPTIM1_IRQ);
}

void timer_clear_interrupt(void) {
    LPTIM1_ICR = LPTIM1_ICR_CMPMCF;
}

/* The counter has its own clock, so a value holds only if it is read twice. */
static uint16_t read_counter(void) {
    uint32_t count;
    do {
        count = LPTIM1_CNT;
    } while (count != LPTIM1_CNT);
    return (uint16_t)count;
}

bool timer_take_tick(void) {
    const int16_t late = (int16_t)(read_counter() - due);
    if (late < 0) {
        return false;
    }
    const uint32_t ticks = 1 + (uint32_t)late / TICK_COUNTS; /* more only after a debugger's halt */
    due = (uint16_t)(due + ticks * TICK_COUNTS);
    now_ms += ticks * TICK_MS;
    set_deadline();
    return true;
}

uint32_t clock_milliseconds(void) {
    return now_ms;
}
