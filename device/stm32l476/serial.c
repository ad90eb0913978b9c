#include "serial.h"

#include "clock.h"
#include "cortex_m4.h"
#include "gpio.h"

#define BAUD 115200u
#define FUNCTION_USART2 7
#define USART_FROM_HSI16 2 /* so the processor's speed does not matter */

/* Longer than a host waits before it repeats the request that woke the port. */
#define IDLE_MS 5000

/* Each ring buffer has one writer and one reader. Its counters run freely, so its size is a power
 * of two. The receive buffer outlasts 44 ms of work. If a lesson takes longer, the host
 * repeats its request. */
#define RECEIVE_SIZE 512u
#define SEND_SIZE 128u

static volatile uint8_t received[RECEIVE_SIZE], queued[SEND_SIZE];
static volatile uint32_t received_in, received_out, queued_in, queued_out;
static volatile uint32_t last_input_ms;

void serial_start(void) {
    RCC_AHB2ENR |= RCC_AHB2ENR_GPIOAEN;
    RCC_CCIPR |= RCC_CCIPR_USART2SEL(USART_FROM_HSI16);
    RCC_APB1ENR1 |= RCC_APB1ENR1_USART2EN;
    (void)RCC_APB1ENR1; /* a peripheral's clock takes two cycles to start */

    GPIOA_AFRL |= GPIOA_AFRL_AFRL2(FUNCTION_USART2) | GPIOA_AFRL_AFRL3(FUNCTION_USART2);
    GPIOA_PUPDR |= GPIOA_PUPDR_PUPDR2(PULL_UP) | GPIOA_PUPDR_PUPDR3(PULL_UP);
    GPIOA_MODER = (GPIOA_MODER & ~(GPIOA_MODER_MODER2(3) | GPIOA_MODER_MODER3(3))) |
                  GPIOA_MODER_MODER2(ALTERNATE_MODE) | GPIOA_MODER_MODER3(ALTERNATE_MODE);

    const uint32_t divisor = (HSI16_HZ + BAUD / 2) / BAUD;
    USART2_BRR = divisor;
    /* An overrun then just loses a byte, which the frame's CRC catches, and blocks nothing. */
    USART2_CR3 = USART2_CR3_OVRDIS;
    USART2_CR1 = USART2_CR1_UE | USART2_CR1_RE | USART2_CR1_TE | USART2_CR1_RXNEIE;
    enable_interrupt(USART2_IRQ);
    EXTI_FTSR1 |= EXTI_FTSR1_TR3;
    enable_interrupt(EXTI3_IRQ);
}

static bool is_sending(void) {
    return queued_out != queued_in || !(USART2_ISR & USART2_ISR_TC);
}

/* USART2 cannot work in Stop 2, but an edge on its RX pin can wake the chip. */
bool serial_suspend(void) {
    interrupts_off();
    if ((USART2_CR1 & USART2_CR1_UE) && clock_milliseconds() - last_input_ms >= IDLE_MS &&
        !serial_has_input() && !is_sending()) {
        EXTI_PR1 = EXTI_PR1_PR3;
        EXTI_IMR1 |= EXTI_IMR1_MR3;
        USART2_CR1 &= ~USART2_CR1_UE;
    }
    const bool suspended = !(USART2_CR1 & USART2_CR1_UE);
    interrupts_on();
    return suspended;
}

/* The byte in progress is lost. It is the zero before a frame, which the decoder does not need. */
void serial_resume(void) {
    USART2_CR1 |= USART2_CR1_UE;
    EXTI_IMR1 &= ~EXTI_IMR1_MR3;
    EXTI_PR1 = EXTI_PR1_PR3;
    last_input_ms = clock_milliseconds();
}

void serial_on_interrupt(void) {
    while (USART2_ISR & USART2_ISR_RXNE) {
        if (received_in - received_out == RECEIVE_SIZE) {
            USART2_CR1 &= ~USART2_CR1_RXNEIE; /* until serial_read has made room */
            break;
        }
        received[received_in % RECEIVE_SIZE] = (uint8_t)USART2_RDR;
        received_in++;
    }
    while (queued_out != queued_in && (USART2_ISR & USART2_ISR_TXE)) {
        USART2_TDR = queued[queued_out % SEND_SIZE];
        queued_out++;
    }
    if (queued_out == queued_in) {
        USART2_CR1 &= ~USART2_CR1_TXEIE;
    }
}

/* The handler changes this register too. */
static void enable(uint32_t interrupt) {
    interrupts_off();
    USART2_CR1 |= interrupt;
    interrupts_on();
}

bool serial_has_input(void) {
    return received_in != received_out;
}

uint32_t serial_read(uint8_t *bytes, uint32_t capacity) {
    uint32_t count = 0;
    for (; count < capacity && serial_has_input(); count++, received_out++) {
        bytes[count] = received[received_out % RECEIVE_SIZE];
    }
    if (count > 0) {
        last_input_ms = clock_milliseconds();
    }
    enable(USART2_CR1_RXNEIE);
    return count;
}

void serial_send(void *context, const uint8_t *bytes, uint32_t count) {
    (void)context;
    for (uint32_t i = 0; i < count; i++, queued_in++) {
        while (queued_in - queued_out == SEND_SIZE) {
            enable(USART2_CR1_TXEIE);
        }
        queued[queued_in % SEND_SIZE] = bytes[i];
    }
    enable(USART2_CR1_TXEIE);
}

void serial_drain(void) {
    while (is_sending()) {
    }
}
