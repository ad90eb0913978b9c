#include "led.h"

#include "chip.h"

#define SLOT_MS 100

/* A bit for each tenth of a second, lowest first. Every state lights the LED at some point, so an
 * LED that stays dark means that the firmware is not running. */
static const uint16_t PATTERNS[] = {
    [ICTUS_STATE_OK] = 0x0001,      /* a blip */
    [ICTUS_STATE_WARNING] = 0x00FF, /* a slow blink */
    [ICTUS_STATE_ALARM] = 0xFFFF,   /* steady */
    [ICTUS_STATE_FAULT] = 0x5555,   /* a flicker */
};

/* Two blips replace the one while the board is live, so a board that found no ADC looks idle. */
#define LIVE_PATTERN 0x0005

/* The answer to a gesture plays once, between dark pauses, and repeats the gesture slowly. */
#define ANSWER_SLOTS 32
static const uint32_t ANSWERS[] = {
    [ICTUS_ACTION_NONE] = 0x01249240, /* seven quick blips */
    [ICTUS_ACTION_PRESS] = 0x000003C0,  [ICTUS_ACTION_CONFIRM] = 0x0003C3C0,
    [ICTUS_ACTION_REJECT] = 0x03FFFFC0, [ICTUS_ACTION_UNDO] = 0x03C3C3C0,
};

/* A blink, and then two blips for a limited lesson or five for one that is only a label. */
#define LIMITED_ANSWER 0x000483C0
#define LABEL_ONLY_ANSWER 0x092483C0

static uint32_t answer, answered_ms;

void led_answer(ictus_action done, uint32_t now_ms) {
    answer = ANSWERS[done];
    answered_ms = now_ms;
}

void led_verdict(ictus_verdict verdict, uint32_t now_ms) {
    answer = verdict == ICTUS_VERDICT_LIMITED ? LIMITED_ANSWER : LABEL_ONLY_ANSWER;
    answered_ms = now_ms;
}

void led_show(ictus_state state, bool live, uint32_t now_ms) {
    const uint32_t answer_slot = (now_ms - answered_ms) / SLOT_MS;
    if (answer_slot >= ANSWER_SLOTS) {
        answer = 0;
    }
    const uint32_t pattern = live && state == ICTUS_STATE_OK ? LIVE_PATTERN : PATTERNS[state];
    gpio_set_led((answer ? answer >> answer_slot : pattern >> now_ms / SLOT_MS % 16) & 1);
}
