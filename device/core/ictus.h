/* The public interface of the core: samples in, decisions out. The core uses no heap and no
 * globals.
 *
 *     static uint32_t ram[ICTUS_MODEL_RAM_SIZE / 4];
 *     ictus_model model;
 *     ictus_pipeline pipeline;
 *     ictus_decision decision;
 *     ictus_model_open(&model, ictus_model_data, ICTUS_MODEL_SIZE); // both return ICTUS_OK
 *     ictus_pipeline_start(&pipeline, &model, ram, sizeof ram);
 *     for (uint32_t count = 1; read_adc(sample); count = 1) {
 *         if (ictus_pipeline_feed(&pipeline, sample, &count, &decision)) {
 *             set_buzzer(decision.state == ICTUS_STATE_ALARM);
 *         }
 *     }
 *
 * `ictus export` writes the model and its ICTUS_MODEL_ constants to ictus_model.h. A sample is the
 * signal in units of ICTUS_MODEL_UV_PER_COUNT microvolts, at ICTUS_MODEL_RATE_HZ, cut to its low 16
 * bits: let it wrap, and do not saturate it. A score runs from 0 to ICTUS_SCORE_ONE. The two
 * headers below document each function and field. */
#ifndef ICTUS_H
#define ICTUS_H

#include "pipeline/model.h"
#include "pipeline/pipeline.h"

#endif
