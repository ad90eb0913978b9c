#include "gpio.h"

#include "cortex_m4.h"

static ictus_button button;
static volatile ictus_action pending;

void gpio_start(void) {
    RCC_AHB2ENR |= RCC_AHB2ENR_GPIOAEN | RCC_AHB2ENR_GPIOCEN;
    (void)RCC_AHB2ENR; /* a peripheral's clock takes two cycles to start */
    GPIOA_MODER =
        (GPIOA_MODER & ~(GPIOA_MODER_MODER5(3) | GPIOA_MODER_MODER8(3) | GPIOA_MODER_MODER9(3))) |
        GPIOA_MODER_MODER5(OUTPUT_MODE) | GPIOA_MODER_MODER8(OUTPUT_MODE) |
        GPIOA_MODER_MODER9(OUTPUT_MODE);
    GPIOC_MODER &= ~GPIOC_MODER_MODER13(3); /* the Nucleo has a pull-up, and a press reads low */
}

void gpio_set_led(bool lit) {
    GPIOA_BSRR = lit ? GPIOA_BSRR_BS5 : GPIOA_BSRR_BR5;
}

void gpio_set_marker(void *context, bool computing) {
    (void)context;
    GPIOA_BSRR = computing ? GPIOA_BSRR_BS8 : GPIOA_BSRR_BR8;
}

void gpio_set_buzzer(bool sounding) {
    GPIOA_BSRR = sounding ? GPIOA_BSRR_BS9 : GPIOA_BSRR_BR9;
}

void gpio_poll_button(uint32_t now_ms) {
    const ictus_action action = ictus_button_poll(&button, !(GPIOC_IDR & GPIOC_IDR_IDR13), now_ms);
    if (action != ICTUS_ACTION_NONE) {
        pending = action;
    }
}

ictus_action gpio_take_gesture(void) {
    interrupts_off();
    const ictus_action action = pending;
    pending = ICTUS_ACTION_NONE;
    interrupts_on();
    return action;
}
