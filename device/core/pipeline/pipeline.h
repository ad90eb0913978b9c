/* Runs a model on a stream of samples. ictus.h has an example. */
#ifndef ICTUS_PIPELINE_H
#define ICTUS_PIPELINE_H

#include "inference/cascade.h"
#include "pipeline/model.h"

typedef struct ictus_decision {
    uint32_t index;  /* the window starts `index` steps into the stream */
    uint16_t score;  /* 0 to ICTUS_SCORE_ONE, before smoothing; 0 if unscored */
    uint8_t seizure; /* 0 or 1, after smoothing */
    uint8_t state;   /* an ictus_state */
    uint8_t faults;  /* ICTUS_FAULT_ bits, set during an alarm too */
    uint8_t level;   /* of the cascade that gave the score, from 1; otherwise 0 */
    uint8_t reserved[2];
    ictus_match match; /* the nearest signature */
} ictus_decision;
ICTUS_WIRE_SIZE(ictus_decision, 24);

typedef struct {
    ictus_model model;
    ictus_windower windower;
    ictus_alarm alarm;
    ictus_alarm_rule rule; /* in use */
    void *state, *scratch; /* the detector's */
    const int16_t *vector; /* of the latest decision, inside `scratch`; NULL if unscored */
    uint32_t decisions;
    uint16_t confidence; /* a cascade's threshold; may be set between any two calls */
} ictus_pipeline;

/* Begins a stream. `ram` is aligned to 4 and is the pipeline's for as long as it runs. Returns
 * ICTUS_NO_RAM if `ram_size` bytes are fewer than the model's. `confidence` starts as
 * ICTUS_OWN_CONFIDENCE, and otherwise runs from 0 to ICTUS_SCORE_ONE. */
ictus_status ictus_pipeline_start(ictus_pipeline *pipeline, const ictus_model *model, void *ram,
                                  uint32_t ram_size);

/* Chooses the alarm rule, between any two calls. A stream starts with the model's normal one.
 *
 *     ictus_pipeline_set_operating_point(
 *         &pipeline, (ictus_operating_point){.sensitivity = ICTUS_SENSITIVITY_HIGH});
 *
 * Returns ICTUS_BAD_REQUEST, and changes nothing, if the threshold is out of range or the model has
 * no such sensitivity. A duration is rounded up to whole steps. */
ictus_status ictus_pipeline_set_operating_point(ictus_pipeline *pipeline,
                                                ictus_operating_point point);

/* Takes up to `*count` samples of every channel, interleaved, or as many lost ones if `samples` is
 * NULL. Stops at the end of a step and sets `*count` to the number taken, so call it again with the
 * rest. Returns true if it wrote a decision. */
bool ictus_pipeline_feed(ictus_pipeline *pipeline, const int16_t *samples, uint32_t *count,
                         ictus_decision *decision);

#endif
