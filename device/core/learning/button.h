/* Debounces one button and decodes the wearer's gestures:
 *
 *   one tap               "I had a seizure"
 *   two taps              "that alarm was right"
 *   a hold of 1.5 to 6 s  "that alarm was wrong"
 *   three taps            "undo the last lesson"
 *
 * Anything else, such as lying on the button, means nothing. No gesture depends on the board's
 * state, so a stray tap can never confirm a false alarm. */
#ifndef ICTUS_BUTTON_H
#define ICTUS_BUTTON_H

#include "learning/learner.h"

/* Starts as all zeroes. */
typedef struct {
    uint32_t contact_ms; /* when the contact last changed */
    uint32_t change_ms;  /* and when the debounced state did */
    bool contact, down;
    uint8_t taps, holds;
} ictus_button;

/* Call it every 10 to 20 ms. Returns an action once, half a second after its gesture has ended.
 * It touches only `button`, so an interrupt may call it. */
ictus_action ictus_button_poll(ictus_button *button, bool contact, uint32_t now_ms);

#endif
