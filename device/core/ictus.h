/* The public interface of the core, which uses no heap and no globals. It has three levels, each of
 * which links without those after it. Only the names listed here are public, with the constants
 * and fields that go with them. The headers named document each one.
 *
 * 1. Detect: samples in, decisions out. (pipeline/model.h, pipeline/pipeline.h)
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
 *    ictus_pipeline_set_operating_point chooses the alarm rule.
 *
 * 2. Learn: also keeps a history, learns from the wearer and logs events, in the RAM and flash that
 *    an ictus_port describes. (base/port.h, learning/learner.h, learning/button.h)
 *
 *     ictus_learner_open, _use, _start    take the port, take a model, begin a stream
 *     ictus_learner_feed, _lead_off       take samples, and a loose electrode
 *     ictus_learner_act, _undo, _verdict  take the wearer's feedback
 *     ictus_learner_settings, _configure
 *     ictus_learner_label, _event         read what is stored
 *     ictus_learner_port_problem          says why a port was refused
 *     ictus_button_poll                   turns one button's gestures into feedback
 *
 * 3. Board: also speaks the protocol, takes uploads, keeps clips and latches alarms.
 *    (board/board.h, board/stream.h)
 *
 *     ictus_board_start, _port_problem    take the port, or say why not
 *     ictus_board_receive                 takes the host's bytes
 *     ictus_board_go_live, _signal, _feed take samples
 *     ictus_board_act, _verdict           take the wearer's feedback
 *     ictus_board_state, _buzzes          give what to show and sound
 *
 * `ictus export` writes the model and its ICTUS_MODEL_ constants to ictus_model.h. A sample is the
 * signal in units of ICTUS_MODEL_UV_PER_COUNT microvolts, at ICTUS_MODEL_RATE_HZ, cut to its low 16
 * bits: let it wrap, and do not saturate it. A score runs from 0 to ICTUS_SCORE_ONE. Calls on one
 * pipeline, learner or board must not overlap. */
#ifndef ICTUS_H
#define ICTUS_H

/* First, because C++'s own versions of them must not have C linkage. */
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#ifdef __GNUC__ /* the headers use a few features of C99 that are extensions in C++ */
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wpedantic"
#pragma GCC diagnostic ignored "-Wmissing-field-initializers"
#endif
#endif

#include "board/board.h"
#include "learning/button.h"
#include "learning/learner.h"
#include "pipeline/model.h"
#include "pipeline/pipeline.h"

#ifdef __cplusplus
#ifdef __GNUC__
#pragma GCC diagnostic pop
#endif
}
#endif

#endif
