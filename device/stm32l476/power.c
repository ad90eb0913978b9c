#include "power.h"

#include "clock.h"
#include "cortex_m4.h"
#include "serial.h"

#define STOP_2 2

/* Each pass of the main loop restarts the PLL and every filter. A chirp must outlast one. */
#define LOOP_PERIOD_MS 200

static volatile uint32_t ticks_left;

void power_start(void) {
    RCC_APB1ENR1 |= RCC_APB1ENR1_PWREN;
    (void)RCC_APB1ENR1; /* a peripheral's clock takes two cycles to start */
    PWR_CR1 = (PWR_CR1 & ~PWR_CR1_LPMS(7)) | PWR_CR1_LPMS(STOP_2);
}

/* With interrupts off, a byte that arrives just after the check still ends the sleep. */
static void enter_sleep(void) {
    interrupts_off();
    if (!serial_has_input()) {
        wait_for_interrupt();
    }
    interrupts_on();
}

/* Lasts up to LOOP_PERIOD_MS. Meanwhile interrupts run on the MSI oscillator. */
static void enter_stop_2(void) {
    clock_slow_down();
    SCB_SCR = SCB_SCR_SLEEPDEEP;
    interrupts_off();
    while (ticks_left > 0) {
        wait_for_interrupt();
        serve_interrupts();
    }
    ticks_left = LOOP_PERIOD_MS / TICK_MS;
    interrupts_on();
    SCB_SCR = 0;
    clock_speed_up();
}

void power_wait(bool live) {
    if (live && serial_suspend()) {
        enter_stop_2();
    } else {
        enter_sleep();
    }
}

void power_tick(void) {
    if (ticks_left > 0) {
        ticks_left--;
    }
}

void power_wake(void) {
    ticks_left = 0;
}
