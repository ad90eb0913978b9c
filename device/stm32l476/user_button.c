/* The blue button, B1. It is polled from the clock's tick, so a busy main loop misses no tap. */
#include "cortex_m4.h"
#include "drivers.h"
#include "learning/button.h"

static ictus_button button;
static volatile ictus_action pending;

/* The Nucleo pulls the pin up, and the button pulls it down. */
void user_button_start(void) {
    RCC_AHB2ENR |= RCC_AHB2ENR_GPIOCEN;
    (void)RCC_AHB2ENR; /* a clock takes two cycles to arrive */
    GPIOC_MODER &= ~GPIOC_MODER_MODER13(3);
}

void user_button_poll(uint32_t now_ms) {
    const ictus_action action = ictus_button_poll(&button, !(GPIOC_IDR & GPIOC_IDR_IDR13), now_ms);
    if (action != ICTUS_ACTION_NONE) {
        pending = action;
    }
}

ictus_action user_button_take(void) {
    interrupts_off();
    const ictus_action action = pending;
    pending = ICTUS_ACTION_NONE;
    interrupts_on();
    return action;
}
