/* The vector table, and what runs before main. */
#include <string.h>

#include "dk.h"

extern uint8_t stack_top[], data_image[], data_start[], data_end[], bss_start[], bss_end[];

int main(void);
void reset_handler(void);

/* The watchdog then resets the board, and the next greeting reports that. */
static void fault_handler(void) {
    for (;;) {
    }
}

/* Every interrupt keeps the priority that it starts with, so none preempts another. */
__attribute__((section(".vectors"), used)) static const struct {
    void *stack;
    void (*exceptions[15])(void);
    void (*interrupts[RTC1_IRQ + 1])(void);
} VECTORS = {
    .stack = stack_top,
    .exceptions = {reset_handler, fault_handler, fault_handler},
    .interrupts = {[UARTE0_UART0_IRQ] = serial_on_interrupt,
                   [GPIOTE_IRQ] = front_end_on_data_ready,
                   [RTC1_IRQ] = clock_on_interrupt},
};

void reset_handler(void) {
    SCB_CPACR |= SCB_CPACR_CP10(3) | SCB_CPACR_CP11(3); /* the FPU */
    __asm__ volatile("dsb\nisb" ::: "memory");
    memcpy(data_start, data_image, (size_t)(data_end - data_start));
    memset(bss_start, 0, (size_t)(bss_end - bss_start));
    main();
}
