/* The least firmware that makes every public call of one level. It is linked, and never run. */
#include "ictus.h"
#include "ictus_model.h"

#define DETECT 1
#define LEARN 2
#define BOARD 3

/* The port and the samples are the caller's, so they are arguments and take no static RAM. */
int entry(ictus_port *port, const int16_t *samples, uint32_t count, ictus_button *button);

#if LEVEL == DETECT
static uint32_t work[ICTUS_MODEL_RAM_SIZE / 4];
static ictus_pipeline pipeline;

int entry(ictus_port *port, const int16_t *samples, uint32_t count, ictus_button *button) {
    (void)port, (void)button;
    ictus_model model;
    ictus_decision decision;
    ictus_model_open(&model, ictus_model_data, ICTUS_MODEL_SIZE);
    ictus_pipeline_start(&pipeline, &model, work, sizeof work);
    ictus_pipeline_set_operating_point(&pipeline, (ictus_operating_point){0});
    return ictus_pipeline_feed(&pipeline, samples, &count, &decision);
}
#elif LEVEL == LEARN
static uint32_t work[ICTUS_MODEL_LEARN_RAM_SIZE / 4];
static ictus_learner learner;

int entry(ictus_port *port, const int16_t *samples, uint32_t count, ictus_button *button) {
    ictus_model model;
    ictus_decision decision;
    ictus_event event;
    port->ram = work;
    ictus_learner_open(&learner, port);
    ictus_model_open(&model, ictus_model_data, ICTUS_MODEL_SIZE);
    ictus_learner_use(&learner, &model);
    ictus_learner_start(&learner);
    ictus_learner_lead_off(&learner);
    ictus_learner_feed(&learner, samples, &count, &decision);
    ictus_learner_act(&learner, ictus_button_poll(button, true, count), 0, &event);
    ictus_learner_undo(&learner, count, &event);
    ictus_learner_configure(&learner, ictus_learner_settings(&learner));
    return ictus_learner_label(&learner, count, 0) || ictus_learner_event(&learner, &count);
}
#else
static uint32_t work[ICTUS_MODEL_BOARD_RAM_SIZE / 4];
static ictus_board board;

int entry(ictus_port *port, const int16_t *samples, uint32_t count, ictus_button *button) {
    ictus_event event;
    port->ram = work;
    port->built_in = ictus_model_data;
    ictus_board_start(&board, port);
    ictus_board_receive(&board, (const uint8_t *)samples, count);
    ictus_board_go_live(&board);
    ictus_board_feed(&board, samples, count, 0);
    ictus_board_act(&board, ictus_button_poll(button, true, count), 0, &event);
    return ictus_board_buzzes(&board) || ictus_board_state(&board);
}
#endif
