/* The status LED's blink patterns. */
#ifndef LED_H
#define LED_H

#include "board/board.h"

void led_show(ictus_state state, bool live);
void led_tick(uint32_t now_ms); /* drives the pin, from the timer's interrupt */
/* Replaces the state's pattern for a few seconds. ICTUS_ACTION_NONE means that it was refused. */
void led_answer(ictus_action done, uint32_t now_ms);
/* The same for a lesson that the guard held back. */
void led_verdict(ictus_verdict verdict, uint32_t now_ms);

#endif
