/* The vector table, which routes each interrupt to its drivers, and what runs before main. */
#include <string.h>

#include "cortex_m4.h"
#include "drivers/front_end.h"
#include "drivers/main_loop.h"
#include "flash.h"
#include "gpio.h"
#include "power.h"
#include "serial.h"
#include "timer.h"

/* From link.ld. */
extern uint8_t stack_top[], data_image[], data_start[], data_end[], bss_start[], bss_end[];

int main(void);
void reset_handler(void);

/* The watchdog then resets the board, and the next greeting reports that. */
static void fault_handler(void) {
    for (;;) {
    }
}

/* No tick can be due within this many frames of the last, so they need not read the timer. */
#define FRAMES_BETWEEN_TICKS (ICTUS_ADC_RATE_HZ * TICK_MS / 1000 - 2)
static int32_t frames_to_skip;

static void tick_if_due(void) {
    if (timer_take_tick()) {
        frames_to_skip = FRAMES_BETWEEN_TICKS;
        const uint32_t now_ms = clock_milliseconds();
        gpio_poll_button(now_ms);
        main_loop_tick(now_ms);
        power_tick();
    }
}

static void timer_handler(void) {
    timer_clear_interrupt();
    tick_if_due();
}

static void data_ready_handler(void) {
    front_end_on_data_ready();
    if (--frames_to_skip < 0) {
        tick_if_due();
    }
}

static void rx_edge_handler(void) {
    serial_resume();
    power_wake();
}

/* Entries left empty belong to exceptions that are never enabled. */
__attribute__((section(".vectors"), used)) static const struct {
    void *stack;
    void (*exceptions[15])(void);
    void (*interrupts[LPTIM1_IRQ + 1])(void);
} VECTORS = {
    .stack = stack_top,
    .exceptions = {reset_handler, flash_on_ecc_error, fault_handler},
    .interrupts = {[EXTI1_IRQ] = data_ready_handler,
                   [EXTI3_IRQ] = rx_edge_handler,
                   [USART2_IRQ] = serial_on_interrupt,
                   [LPTIM1_IRQ] = timer_handler},
};

void reset_handler(void) {
    SCB_VTOR = (uint32_t)&VECTORS;
    SCB_CPACR |= SCB_CPACR_CP10(3) | SCB_CPACR_CP11(3); /* the FPU */
    synchronise();
    memcpy(data_start, data_image, (size_t)(data_end - data_start));
    memset(bss_start, 0, (size_t)(bss_end - bss_start));
    main();
}
