/* UART0 at 115,200 baud, which the DK's J-Link gives the host as a serial port. */
#include "dk.h"

#define RING_SIZE 2048 /* a power of two that holds the longest frame */

static volatile uint8_t ring[RING_SIZE];
static volatile uint32_t received, taken;

void serial_start(void) {
    pin_output(TX_PIN, true);
    pin_configure(RX_PIN, P0_PIN_CNF0_PULL_PULLUP);
    UART0_PSEL_TXD = TX_PIN;
    UART0_PSEL_RXD = RX_PIN;
    UART0_BAUDRATE = UART0_BAUDRATE_BAUDRATE_BAUD115200;
    UART0_ENABLE = UART0_ENABLE_ENABLE_ENABLED;
    UART0_INTENSET = UART0_INTENSET_RXDRDY_SET;
    UART0_TASKS_STARTRX = 1;
    UART0_TASKS_STARTTX = 1;
    NVIC_ISER0 = 1u << UARTE0_UART0_IRQ;
}

/* A byte that is lost, here or during an erase, fails its frame's CRC, and the host repeats it. */
void serial_on_interrupt(void) {
    while (UART0_EVENTS_RXDRDY) {
        clear_event(&UART0_EVENTS_RXDRDY); /* first, since reading may bring the next byte */
        const uint8_t byte = (uint8_t)UART0_RXD;
        if (received - taken < RING_SIZE) {
            ring[received++ % RING_SIZE] = byte;
        }
    }
}

uint32_t serial_read(uint8_t *bytes, uint32_t capacity) {
    uint32_t count = 0;
    for (; count < capacity && taken != received; taken++) {
        bytes[count++] = ring[taken % RING_SIZE];
    }
    return count;
}

void serial_send(UNUSED void *context, const uint8_t *bytes, uint32_t count) {
    for (uint32_t i = 0; i < count; i++) {
        UART0_TXD = bytes[i];
        await_event(&UART0_EVENTS_TXDRDY);
    }
}

/* With interrupts off, a byte that arrives just after the check still ends the sleep. */
void power_wait(UNUSED bool live) {
    __asm__ volatile("cpsid i" ::: "memory");
    if (taken == received) {
        __asm__ volatile("dsb\nwfi");
    }
    __asm__ volatile("cpsie i" ::: "memory");
}
