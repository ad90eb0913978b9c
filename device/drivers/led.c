#include "led.h"

#include "chip.h"

#define SLOT_MS 100
#define SLOTS 32

/* A bit for each tenth of a second, lowest first. Every state lights the LED at some point, so an
 * LED that stays dark means that the firmware is not running. */
static const uint32_t PATTERNS[] = {
    [ICTUS_STATE_OK] = 0x00010001,      /* a blip */
    [ICTUS_STATE_WARNING] = 0x00FF00FF, /* a slow blink */
    [ICTUS_STATE_ALARM] = 0xFFFFFFFF,   /* steady */
    [ICTUS_STATE_FAULT] = 0x55555555,   /* a flicker */
};

/* Two flashes replace the blip while the board is live, so a board that found no ADC looks idle.
 * Each lasts only a tick: a lit LED draws five times what the rest of the board does. */
#define LIVE_PATTERN 0x00000005

/* The answer to a gesture plays once, between dark pauses, and repeats the gesture slowly. */
static const uint32_t ANSWERS[] = {
    [ICTUS_ACTION_NONE] = 0x01249240, /* seven quick blips */
    [ICTUS_ACTION_PRESS] = 0x000003C0,  [ICTUS_ACTION_CONFIRM] = 0x0003C3C0,
    [ICTUS_ACTION_REJECT] = 0x03FFFFC0, [ICTUS_ACTION_UNDO] = 0x03C3C3C0,
};

/* A blink, and then two blips for a limited lesson or five for one that is only a label. */
#define LIMITED_ANSWER 0x000483C0
#define LABEL_ONLY_ANSWER 0x092483C0

static volatile uint32_t pattern, answer, answered_ms;

static void play(uint32_t slots, uint32_t now_ms) {
    answer = 0;
    answered_ms = now_ms;
    answer = slots;
}

void led_answer(ictus_action done, uint32_t now_ms) {
    play(ANSWERS[done], now_ms);
}

void led_verdict(ictus_verdict verdict, uint32_t now_ms) {
    play(verdict == ICTUS_VERDICT_LIMITED ? LIMITED_ANSWER : LABEL_ONLY_ANSWER, now_ms);
}

void led_show(ictus_state state, bool live) {
    pattern = live && state == ICTUS_STATE_OK ? LIVE_PATTERN : PATTERNS[state];
}

void led_tick(uint32_t now_ms) {
    const uint32_t answer_slot = (now_ms - answered_ms) / SLOT_MS;
    if (answer && answer_slot < SLOTS) {
        gpio_set_led(answer >> answer_slot & 1);
        return;
    }
    answer = 0;
    const bool spent = pattern == LIVE_PATTERN && now_ms % SLOT_MS >= TICK_MS;
    gpio_set_led(!spent && pattern >> now_ms / SLOT_MS % SLOTS & 1);
}
