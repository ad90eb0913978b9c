#include "dk.h"

static ictus_button button;
static ictus_action pending;

void pin_configure(uint32_t pin, uint32_t configuration) {
    (pin < 32 ? &P0_PIN_CNF0 : &P1_PIN_CNF0)[pin % 32] = configuration;
}

void pin_set(uint32_t pin, bool high) {
    *(pin < 32 ? high ? &P0_OUTSET : &P0_OUTCLR : high ? &P1_OUTSET : &P1_OUTCLR) = 1u << pin % 32;
}

void pin_output(uint32_t pin, bool high) {
    pin_set(pin, high);
    pin_configure(pin, P0_PIN_CNF0_DIR_OUTPUT);
}

/* LED 1 lights, and button 1 reads, low. */
void gpio_start(void) {
    pin_output(LED_PIN, true);
    pin_output(BUZZER_PIN, false);
    pin_output(MARKER_PIN, false);
    pin_configure(BUTTON_PIN, P0_PIN_CNF0_PULL_PULLUP);
}

void gpio_set_led(bool lit) {
    pin_set(LED_PIN, !lit);
}

void gpio_set_buzzer(bool sounding) {
    pin_set(BUZZER_PIN, sounding);
}

void gpio_set_marker(UNUSED void *context, bool computing) {
    pin_set(MARKER_PIN, computing);
}

void gpio_poll_button(uint32_t now_ms) {
    const ictus_action action = ictus_button_poll(&button, !(P0_IN >> BUTTON_PIN & 1), now_ms);
    if (action != ICTUS_ACTION_NONE) {
        pending = action;
    }
}

ictus_action gpio_take_gesture(void) {
    return __atomic_exchange_n(&pending, ICTUS_ACTION_NONE, __ATOMIC_RELAXED);
}
