#include "adc_bus.h"

#include "clock.h"
#include "cortex_m4.h"
#include "gpio.h"

#define FUNCTION_SPI2 5
#define MEDIUM_SPEED 1
#define PORT_B 1
#define DIVIDE_BY_4 1   /* 12 MHz from the wake-up clock; the next gives 10 from the fast one */
#define DIVIDE_BY_128 6 /* 625 kHz from the fast one */
ICTUS_REQUIRE(commands_are_slow_enough, CLOCK_HZ / 128 <= ADC_COMMAND_HZ);

/* The main loop calls this, on the fast clock. The extra period allows for that clock's error. */
static void wait_periods(uint32_t periods) {
    complete_writes();
    const uint32_t began = DWT_CYCCNT;
    while (DWT_CYCCNT - began < (periods + 1) * ADC_PERIOD_NS * (CLOCK_HZ / 1000000) / 1000) {
    }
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
    wait_periods(ADC_RESET_PERIODS);
    GPIOB_BSRR = GPIOB_BSRR_BS2 | GPIOB_BSRR_BS12;
    GPIOB_PUPDR |= GPIOB_PUPDR_PUPDR14(PULL_DOWN);
    wait_periods(ADC_WAKE_PERIODS);
}

/* SPI2 is on only for a transfer, because it must be off in Stop 2 and to change its speed. */
static inline uint32_t switch_on(uint32_t divider) {
    const uint32_t mode =
        SPI2_CR1_MSTR | SPI2_CR1_CPHA | SPI2_CR1_SSM | SPI2_CR1_SSI | SPI2_CR1_BR(divider);
    SPI2_CR1 = mode;
    SPI2_CR1 = mode | SPI2_CR1_SPE;
    return mode;
}

static inline void await_input(void) {
    while (!(SPI2_SR & SPI2_SR_RXNE)) {
    }
}

/* The last clock edge follows the last input by half a bit. */
static inline void switch_off(uint32_t mode) {
    while (SPI2_SR & SPI2_SR_BSY) {
    }
    SPI2_CR1 = mode;
}

uint8_t adc_bus_command(const uint8_t *bytes, uint32_t count) {
    uint8_t received = 0;
    SPI2_CR2 = SPI2_CR2_DS(8 - 1) | SPI2_CR2_FRXTH;
    const uint32_t mode = switch_on(DIVIDE_BY_128);
    GPIOB_BSRR = GPIOB_BSRR_BR12;
    for (uint32_t i = 0; i < count; i++) {
        LOW_BYTE(SPI2_DR) = bytes[i]; /* a wider access would send two */
        await_input();
        received = LOW_BYTE(SPI2_DR);
        wait_periods(ADC_DECODE_PERIODS);
    }
    GPIOB_BSRR = GPIOB_BSRR_BS12;
    switch_off(mode);
    wait_periods(ADC_DECODE_PERIODS);
    return received;
}

static void mask_data_ready(uint32_t unmasked) {
    interrupts_off(); /* the serial port's handler changes the mask too */
    EXTI_PR1 = EXTI_PR1_PR1;
    EXTI_IMR1 = (EXTI_IMR1 & ~EXTI_IMR1_MR1) | unmasked;
    interrupts_on();
}

void adc_bus_start_frames(void) {
    SPI2_CR2 = SPI2_CR2_DS(12 - 1); /* two 12-bit transfers make a word, and fill the FIFOs */
    GPIOB_BSRR = GPIOB_BSRR_BR12;
    GPIOB_PUPDR &= ~GPIOB_PUPDR_PUPDR14(3); /* it would draw 75 uA from a high DOUT */
    mask_data_ready(EXTI_IMR1_MR1);
}

void adc_bus_stop_frames(void) {
    mask_data_ready(0);
}

void adc_bus_read_frame(int32_t *words, uint32_t count) {
    EXTI_PR1 = EXTI_PR1_PR1;
    const uint32_t mode = switch_on(DIVIDE_BY_4 + clock_is_fast());
    const int32_t *end = words + count;
    do {
        LOW_HALF(SPI2_DR) = 0;
        LOW_HALF(SPI2_DR) = 0;
        while (~SPI2_SR & SPI2_SR_FRLVL(3)) {
        }
        const uint32_t high = LOW_HALF(SPI2_DR), low = LOW_HALF(SPI2_DR);
        *words++ = (int32_t)(high << 20 | low << 8) >> 8;
    } while (words != end);
    switch_off(mode);
}
