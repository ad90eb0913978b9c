/* Detection and learning, with an array for flash. It reads interleaved int16 samples from standard
 * input, and at their end reports a seizure as a wearer would. */
#include <stdio.h>
#include <string.h>

#include "ictus.h"
#include "ictus_model.h"

#define PAGE_SIZE 4096u
#define SIGNATURES_SIZE ICTUS_SIGNATURES_SIZE(PAGE_SIZE, ICTUS_MODEL_SIGNATURES_SIZE)
#define FLASH_SIZE                                                                                 \
    ICTUS_STORE_SIZE(PAGE_SIZE, SIGNATURES_SIZE, ICTUS_MODEL_SEIZURES, ICTUS_MODEL_REJECTIONS)

static uint64_t flash[FLASH_SIZE / 8];
static uint32_t ram[ICTUS_MODEL_LEARN_RAM_SIZE / 4];
static ictus_learner learner;

static bool erase(void *context, uint32_t offset) {
    memset((uint8_t *)context + offset, 0xFF, PAGE_SIZE);
    return true;
}

static bool program(void *context, uint32_t offset, const void *words, uint32_t size) {
    memcpy((uint8_t *)context + offset, words, size);
    return true;
}

static void on_event(void *context, const ictus_event *event) {
    (void)context;
    printf("event %d, from %lu to %lu s\n", event->kind, (unsigned long)event->onset_s,
           (unsigned long)event->end_s);
}

static const ictus_port PORT = {
    .context = flash,
    .history_s = ICTUS_MODEL_HISTORY_S,
    .seizures = ICTUS_MODEL_SEIZURES,
    .rejections = ICTUS_MODEL_REJECTIONS,
    .ram = ram,
    .ram_size = sizeof ram,
    .flash = (const uint8_t *)flash,
    .flash_size = sizeof flash,
    .page_size = PAGE_SIZE,
    .write_size = 4,
    .signatures_size = SIGNATURES_SIZE,
    .erase = erase,
    .program = program,
    .on_event = on_event,
};

int main(void) {
    if (ictus_learner_open(&learner, &PORT) != ICTUS_OK) {
        fprintf(stderr, "%s\n", ictus_learner_port_problem(&PORT));
        return 1;
    }
    ictus_model model;
    if (ictus_model_open(&model, ictus_model_data, ICTUS_MODEL_SIZE) != ICTUS_OK ||
        ictus_learner_use(&learner, &model) != ICTUS_OK) {
        return 1;
    }
    ictus_learner_start(&learner);
    for (int16_t sample[ICTUS_MODEL_CHANNELS]; fread(sample, sizeof sample, 1, stdin) == 1;) {
        uint32_t count = 1;
        ictus_decision decision;
        if (ictus_learner_feed(&learner, sample, &count, &decision)) {
            printf("score %d, state %d\n", decision.score, decision.state);
        }
    }
    ictus_event event;
    ictus_learner_act(&learner, ICTUS_ACTION_PRESS, 0, &event);
    const ictus_label *label = ictus_learner_label(&learner, ICTUS_RING_SEIZURES, 0);
    printf("%d examples stored\n", label ? label->count : 0);
    return 0;
}
