/* SPI2 and the pins of an ADS1299 or ADS1292. */
#include "dk.h"

/* The extra period allows for the clocks' errors. */
static void wait_periods(uint32_t periods) {
    const uint32_t began = DWT_CYCCNT;
    while (DWT_CYCCNT - began < (periods + 1) * ADC_PERIOD_NS * (CLOCK_HZ / 1000000) / 1000) {
    }
}

static uint8_t transfer(uint8_t byte) {
    SPI2_TXD = byte;
    await_event(&SPI2_EVENTS_READY);
    return (uint8_t)SPI2_RXD;
}

void adc_bus_start(void) {
    pin_output(CS_PIN, true);
    pin_output(ADC_RESET_PIN, true);
    pin_output(SCK_PIN, false);
    pin_output(MOSI_PIN, false);
    pin_configure(MISO_PIN, P0_PIN_CNF0_PULL_PULLDOWN); /* a missing ADC reads as zeroes */
    pin_configure(DRDY_PIN, P0_PIN_CNF0_PULL_PULLUP);
    SPI2_PSEL_SCK = SCK_PIN;
    SPI2_PSEL_MOSI = MOSI_PIN;
    SPI2_PSEL_MISO = MISO_PIN;
    SPI2_CONFIG = SPI2_CONFIG_CPHA_TRAILING;
    SPI2_ENABLE = SPI2_ENABLE_ENABLE_ENABLED;
    GPIOTE_CONFIG0 = GPIOTE_CONFIG0_MODE_EVENT | GPIOTE_CONFIG0_POLARITY_HITOLO |
                     GPIOTE_CONFIG0_PORT(DRDY_PIN / 32) | GPIOTE_CONFIG0_PSEL(DRDY_PIN % 32);
    NVIC_ISER0 = 1u << GPIOTE_IRQ;
}

void adc_bus_reset(void) {
    pin_set(ADC_RESET_PIN, false);
    wait_periods(ADC_RESET_PERIODS);
    pin_set(ADC_RESET_PIN, true);
    pin_set(CS_PIN, true);
    wait_periods(ADC_WAKE_PERIODS);
}

uint8_t adc_bus_command(const uint8_t *bytes, uint32_t count) {
    uint8_t received = 0;
    SPI2_FREQUENCY = SPI2_FREQUENCY_FREQUENCY_K500;
    pin_set(CS_PIN, false);
    for (uint32_t i = 0; i < count; i++) {
        received = transfer(bytes[i]);
        wait_periods(ADC_DECODE_PERIODS);
    }
    pin_set(CS_PIN, true);
    wait_periods(ADC_DECODE_PERIODS);
    return received;
}

void adc_bus_start_frames(void) {
    SPI2_FREQUENCY = SPI2_FREQUENCY_FREQUENCY_M4;
    pin_set(CS_PIN, false);
    clear_event(&GPIOTE_EVENTS_IN0);
    GPIOTE_INTENSET = GPIOTE_INTENSET_IN0_SET;
}

void adc_bus_stop_frames(void) {
    GPIOTE_INTENCLR = GPIOTE_INTENCLR_IN0_CLEAR;
    clear_event(&GPIOTE_EVENTS_IN0);
}

void adc_bus_read_frame(int32_t *words, uint32_t count) {
    clear_event(&GPIOTE_EVENTS_IN0);
    for (uint32_t i = 0; i < count; i++) {
        words[i] = (int8_t)transfer(0);
        words[i] = words[i] * 256 + transfer(0);
        words[i] = words[i] * 256 + transfer(0);
    }
}
