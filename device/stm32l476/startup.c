/* The vector table, which routes each interrupt to its drivers, and what runs before main. */
#include <string.h>

#include "clock.h"
#include "cortex_m4.h"
#include "drivers/ads1299.h"
#include "flash.h"
#include "gpio.h"
#include "power.h"
#include "serial.h"

/* From link.ld. */
extern uint8_t stack_top[], data_image[], data_start[], data_end[], bss_start[], bss_end[];

int main(void);
void reset_handler(void);

/* The watchdog then resets the board, and the next greeting reports that. */
static void fault_handler(void) {
    for (;;) {
    }
}

static void tick_handler(void) {
    const uint32_t now_ms = clock_tick();
    gpio_poll_button(now_ms);
    ads1299_tick(now_ms);
    power_tick();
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
    .interrupts = {[EXTI1_IRQ] = ads1299_on_data_ready,
                   [EXTI3_IRQ] = rx_edge_handler,
                   [USART2_IRQ] = serial_on_interrupt,
                   [LPTIM1_IRQ] = tick_handler},
};

void reset_handler(void) {
    SCB_VTOR = (uint32_t)&VECTORS;
    SCB_CPACR |= SCB_CPACR_CP10(3) | SCB_CPACR_CP11(3); /* the FPU */
    synchronise();
    memcpy(data_start, data_image, (size_t)(data_end - data_start));
    memset(bss_start, 0, (size_t)(bss_end - bss_start));
    main();
}
