/* The device's model format, as protocol/SPEC.md gives it.
 *
 * A model's bytes are untrusted. Whatever they are, ictus_model_open reads none outside them, and
 * a model that it accepts
 *   - is never read outside its bytes and never written,
 *   - uses no more than `ram_size` bytes of the caller's memory,
 *   - finishes every decision, with a score of at most ICTUS_SCORE_ONE. */
#ifndef ICTUS_MODEL_H
#define ICTUS_MODEL_H

#include "pipeline/alarm.h"
#include "pipeline/detector.h"

#define ICTUS_MODEL_FORMAT 2 /* the newest; every earlier one opens too */

/* A checked view of a model's bytes, which must outlive it. */
struct ictus_model {
    const uint8_t *bytes;
    uint32_t size;
    uint32_t crc;       /* also serves as the model's identity */
    uint32_t ram_size;  /* the bytes that a pipeline needs to run it */
    uint32_t kept_size; /* the first part of that; the rest is free between decisions */
    const ictus_detector *detector;
    const ictus_alarm_rule *alarm; /* indexed by ictus_sensitivity */
    uint32_t sensitivities;        /* 1 or ICTUS_SENSITIVITIES */
    const ictus_signal *signal;
    const ictus_signatures *signatures; /* a learner points this at its copy in RAM */
    ictus_reader body;
};

/* Checks a model of `size` bytes, aligned to 4, which are then read in place. Returns ICTUS_OK or
 * one of the ICTUS_MODEL_ statuses. `model` is written only on success. */
ictus_status ictus_model_open(ictus_model *model, const void *bytes, uint32_t size);

/* Stored signatures pass the same checks as a model's own, since flash can hold anything. Returns
 * them, in place, or NULL if they do not suit this model. */
const ictus_signatures *ictus_model_accept(const ictus_model *model, const void *bytes,
                                           uint32_t size);

#endif
