/* The tick and the calendar, from RTC1. RTC0 is left for a radio stack. */
#include "dk.h"

#define CRYSTAL_HZ 32768
#define COUNTER_MASK 0xFFFFFF

static volatile uint32_t now_ms, calendar_s;
static uint32_t due, fraction, since_second_ms;

/* A tick is 655.36 counts. A compare under two counts ahead may never match, so after a long halt
 * the ticks resume from now. */
static void schedule_tick(void) {
    fraction += CRYSTAL_HZ * TICK_MS;
    due += fraction / 1000;
    fraction %= 1000;
    if (((due - RTC1_COUNTER - 4) & COUNTER_MASK) > CRYSTAL_HZ) {
        due = RTC1_COUNTER + 4;
    }
    RTC1_CC0 = (due | 1) & COUNTER_MASK; /* Renode's RTC stops at a compare of 0 */
}

void clock_start(void) {
    CLOCK_LFCLKSRC = CLOCK_LFCLKSRC_SRC_XTAL;
    CLOCK_TASKS_LFCLKSTART = 1;
    CLOCK_TASKS_HFCLKSTART = 1; /* the UART needs the crystal's accuracy */
    await_event(&CLOCK_EVENTS_HFCLKSTARTED);
    await_event(&CLOCK_EVENTS_LFCLKSTARTED);
    NVMC_ICACHECNF = NVMC_ICACHECNF_CACHEEN_ENABLED;
    DEMCR |= DEMCR_TRCENA(1);
    DWT_CTRL |= DWT_CTRL_CYCCNTENA(1);
    schedule_tick();
    RTC1_INTENSET = RTC1_INTENSET_COMPARE0_SET;
    RTC1_TASKS_START = 1;
    NVIC_ISER0 = 1u << RTC1_IRQ;
}

void clock_on_interrupt(void) {
    clear_event(&RTC1_EVENTS_COMPARE0);
    schedule_tick();
    now_ms += TICK_MS;
    since_second_ms = (since_second_ms + TICK_MS) % 1000;
    calendar_s += calendar_s != 0 && since_second_ms == 0;
    gpio_poll_button(now_ms);
    main_loop_tick(now_ms);
}

uint32_t clock_milliseconds(void) {
    return now_ms;
}

/* No counter of this chip outlasts a reset, so the calendar is then unset until a host connects. */
uint32_t clock_time(UNUSED void *context) {
    return calendar_s;
}

void clock_set_time(UNUSED void *context, uint32_t time) {
    calendar_s = time;
}
