/* Checks button.h. An input is a clock's start and a polling period, any contacts at all, and then
 * a gesture with contact bounce. Whatever came before a pause, that gesture must be decoded. */
#include "rig.h"

#define MAX_RUNS 64
#define MARGIN_MS 100 /* from each threshold, for the bounce and the polling */

static ictus_button button;
static uint32_t now_ms, period_ms, actions;
static ictus_action last;

static void hold(bool contact, uint32_t duration_ms) {
    for (uint32_t held_ms = 0; held_ms < duration_ms; held_ms += period_ms) {
        const ictus_action action = ictus_button_poll(&button, contact, now_ms += period_ms);
        EXPECT(action <= ICTUS_ACTION_UNDO && !(contact && action));
        actions += action != ICTUS_ACTION_NONE;
        last = action ? action : last;
    }
}

static void change(script *s, bool contact, uint32_t duration_ms) {
    if (script_number(s, 1) & 1) {
        hold(contact, 1);
        hold(!contact, 1);
    }
    hold(contact, duration_ms);
}

static uint32_t between(script *s, uint32_t low_ms, uint32_t high_ms) {
    return low_ms + MARGIN_MS + script_number(s, 2) % (high_ms - low_ms - 2 * MARGIN_MS);
}

/* Plays up to seven presses, and returns what they mean. */
static ictus_action gesture(script *s) {
    uint32_t taps = 0, holds = 0, too_long = 0;
    for (uint32_t presses = script_number(s, 1) % 8; presses > 0; presses--) {
        const uint32_t kind = script_number(s, 1) % 4;
        taps += kind < 2;
        holds += kind == 2;
        too_long += kind == 3;
        change(s, true,
               kind < 2    ? between(s, 0, 1500)
               : kind == 2 ? between(s, 1500, 6000)
                           : between(s, 6000, 9000));
        change(s, false, between(s, 0, 500));
    }
    if (too_long || holds) {
        return !too_long && holds == 1 && taps == 0 ? ICTUS_ACTION_REJECT : ICTUS_ACTION_NONE;
    }
    return taps == 1   ? ICTUS_ACTION_PRESS
           : taps == 2 ? ICTUS_ACTION_CONFIRM
           : taps == 3 ? ICTUS_ACTION_UNDO
                       : ICTUS_ACTION_NONE;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    script s = {data, size};
    button = (ictus_button){0};
    now_ms = 0u - script_number(&s, 2); /* soon to wrap */
    period_ms = 10 + script_number(&s, 1) % 11;
    for (uint32_t runs = script_number(&s, 1) % MAX_RUNS; runs > 0; runs--) {
        const uint32_t choice = script_number(&s, 1);
        hold(runs % 2, choice * choice / 8);
    }
    hold(false, 500 + MARGIN_MS);
    actions = 0;
    last = ICTUS_ACTION_NONE;
    const ictus_action meant = gesture(&s);
    EXPECT(actions == 0);
    hold(false, 2000);
    EXPECT(last == meant && actions == (meant != ICTUS_ACTION_NONE));
    rig_reach("gesture", meant);
    return 0;
}
