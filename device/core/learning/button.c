#include "learning/button.h"

#define DEBOUNCE_MS 30
#define PAUSE_MS 500 /* ends a gesture */
#define MIN_HOLD_MS 1500
#define MAX_HOLD_MS 6000
#define TOO_MANY 4

static void count_release(ictus_button *button, uint32_t held_ms) {
    uint8_t *count = held_ms < MIN_HOLD_MS ? &button->taps : &button->holds;
    *count = held_ms > MAX_HOLD_MS ? TOO_MANY : (uint8_t)ictus_min(*count + 1u, TOO_MANY);
}

static ictus_action gesture_action(const ictus_button *button) {
    static const ictus_action OF_TAPS[TOO_MANY + 1] = {
        [1] = ICTUS_ACTION_PRESS, [2] = ICTUS_ACTION_CONFIRM, [3] = ICTUS_ACTION_UNDO};
    if (button->holds > 0) {
        return button->holds == 1 && button->taps == 0 ? ICTUS_ACTION_REJECT : ICTUS_ACTION_NONE;
    }
    return OF_TAPS[button->taps];
}

ictus_action ictus_button_poll(ictus_button *button, bool contact, uint32_t now_ms) {
    if (contact != button->contact) {
        button->contact = contact;
        button->contact_ms = now_ms;
    }
    if (contact != button->down && now_ms - button->contact_ms >= DEBOUNCE_MS) {
        if (button->down) {
            count_release(button, now_ms - button->change_ms);
        }
        button->down = contact;
        button->change_ms = now_ms;
    }
    if (button->down || contact || now_ms - button->change_ms < PAUSE_MS) {
        return ICTUS_ACTION_NONE;
    }
    const ictus_action action = gesture_action(button);
    button->taps = button->holds = 0;
    return action;
}
