/* Timings are from TI's data sheet SBAS499, in periods of the ADC's 2.048 MHz clock. */
#include "adc_bus.h"

#include "clock.h"
#include "cortex_m4.h"
#include "gpio.h"

#define FUNCTION_SPI2 5
#define MEDIUM_SPEED 1
#define PORT_B 1
#define DIVIDE_BY_2 0  /* 8 MHz from the slow clock */
#define DIVIDE_BY_16 3 /* 5 MHz from the fast one */

/* The ADC's clock may be 2.5% slow, and the processor's 2% fast. */
#define PERIOD_NS 512u
#define CYCLES(periods, hz) ((periods) * PERIOD_NS * ((hz) / 1000000) / 1000 + 1)
#define DECODE_PERIODS 4 /* after a command's byte, and before CS rises */
#define PULSE_PERIODS 2  /* of CS high or RESET low */
#define RESET_PERIODS 18

static uint32_t close_cycle; /* when the open frame may be closed */

static void wait_until(uint32_t cycle) {
    while ((int32_t)(DWT_CYCCNT - cycle) < 0) {
    }
}

/* Commands are sent from the main loop, which runs on the fast clock. */
static void wait_periods(uint32_t periods) {
    complete_writes();
    wait_until(DWT_CYCCNT + CYCLES(periods, CLOCK_HZ));
}

void adc_bus_start(void) {
    RCC_AHB2ENR |= RCC_AHB2ENR_GPIOBEN;
    RCC_APB1ENR1 |= RCC_APB1ENR1_SPI2EN;
    RCC_APB2ENR |= RCC_APB2ENR_SYSCFGEN;
    (void)RCC_APB2ENR; /* a peripheral's clock takes two cycles to start */

    /* The pull resistors hold the lines while SPI2 is off, and make a missing ADC read as zeros. */
    GPIOB_PUPDR |= GPIOB_PUPDR_PUPDR1(PULL_UP) | GPIOB_PUPDR_PUPDR13(PULL_DOWN) |
                   GPIOB_PUPDR_PUPDR14(PULL_DOWN) | GPIOB_PUPDR_PUPDR15(PULL_DOWN);
    GPIOB_OSPEEDR |= GPIOB_OSPEEDR_OSPEEDR13(MEDIUM_SPEED) | GPIOB_OSPEEDR_OSPEEDR15(MEDIUM_SPEED);
    GPIOB_AFRH |= GPIOB_AFRH_AFRH13(FUNCTION_SPI2) | GPIOB_AFRH_AFRH14(FUNCTION_SPI2) |
                  GPIOB_AFRH_AFRH15(FUNCTION_SPI2);
    GPIOB_BSRR = GPIOB_BSRR_BS2 | GPIOB_BSRR_BS12;
    GPIOB_MODER = (GPIOB_MODER &
                   ~(GPIOB_MODER_MODER1(3) | GPIOB_MODER_MODER2(3) | GPIOB_MODER_MODER12(3) |
                     GPIOB_MODER_MODER13(3) | GPIOB_MODER_MODER14(3) | GPIOB_MODER_MODER15(3))) |
                  GPIOB_MODER_MODER2(OUTPUT_MODE) | GPIOB_MODER_MODER12(OUTPUT_MODE) |
                  GPIOB_MODER_MODER13(ALTERNATE_MODE) | GPIOB_MODER_MODER14(ALTERNATE_MODE) |
                  GPIOB_MODER_MODER15(ALTERNATE_MODE);

    SYSCFG_EXTICR1 |= SYSCFG_EXTICR1_EXTI1(PORT_B);
    EXTI_FTSR1 |= EXTI_FTSR1_TR1;
    enable_interrupt(EXTI1_IRQ);
}

void adc_bus_reset(void) {
    GPIOB_BSRR = GPIOB_BSRR_BR2;
    wait_periods(2 * PULSE_PERIODS);
    GPIOB_BSRR = GPIOB_BSRR_BS2;
    wait_periods(2 * RESET_PERIODS);
}

/* SPI2 is on only for a transfer, because it must be off in Stop 2 and to change its speed. */
static void select_adc(uint32_t divider) {
    const uint32_t mode =
        SPI2_CR1_MSTR | SPI2_CR1_CPHA | SPI2_CR1_SSM | SPI2_CR1_SSI | SPI2_CR1_BR(divider);
    SPI2_CR1 = mode;
    SPI2_CR1 = mode | SPI2_CR1_SPE;
    GPIOB_BSRR = GPIOB_BSRR_BR12;
}

static void deselect_adc(void) {
    GPIOB_BSRR = GPIOB_BSRR_BS12;
    SPI2_CR1 &= ~SPI2_CR1_SPE;
}

static void await_input(void) {
    while (!(SPI2_SR & SPI2_SR_RXNE)) {
    }
}

uint8_t adc_bus_command(const uint8_t *bytes, uint32_t count) {
    uint8_t received = 0;
    SPI2_CR2 = SPI2_CR2_DS(8 - 1) | SPI2_CR2_FRXTH;
    select_adc(DIVIDE_BY_16);
    for (uint32_t i = 0; i < count; i++) {
        LOW_BYTE(SPI2_DR) = bytes[i]; /* a wider access would send two */
        await_input();
        received = LOW_BYTE(SPI2_DR);
        wait_periods(2 * DECODE_PERIODS);
    }
    deselect_adc();
    wait_periods(2 * PULSE_PERIODS);
    return received;
}

void adc_bus_enable_interrupt(bool enabled) {
    interrupts_off(); /* the serial port's handler changes the mask too */
    EXTI_IMR1 &= ~EXTI_IMR1_MR1;
    EXTI_PR1 = EXTI_PR1_PR1;
    if (enabled) {
        SPI2_CR2 = SPI2_CR2_DS(12 - 1); /* two 12-bit transfers make a word, and fill the FIFOs */
        EXTI_IMR1 |= EXTI_IMR1_MR1;
    }
    interrupts_on();
}

void adc_bus_open_frame(int32_t *words, uint32_t count) {
    const bool fast = clock_is_fast();
    EXTI_PR1 = EXTI_PR1_PR1;
    select_adc(fast ? DIVIDE_BY_16 : DIVIDE_BY_2);
    for (uint32_t i = 0; i < count; i++) {
        LOW_HALF(SPI2_DR) = 0;
        LOW_HALF(SPI2_DR) = 0;
        await_input();
        const uint32_t high = LOW_HALF(SPI2_DR);
        await_input();
        const uint32_t low = LOW_HALF(SPI2_DR);
        words[i] = (int32_t)(high << 20 | low << 8) >> 8;
    }
    close_cycle = DWT_CYCCNT + (fast ? CYCLES(DECODE_PERIODS + 1, CLOCK_HZ)
                                     : CYCLES(DECODE_PERIODS + 1, SLOW_CLOCK_HZ));
}

void adc_bus_close_frame(void) {
    wait_until(close_cycle);
    deselect_adc();
}
