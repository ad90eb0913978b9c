/* The core in a program of your own. This one reads interleaved int16 samples from standard input
 * and prints each decision; firmware would take them from its converter. See docs/embedding.md. */
#include <stdio.h>

#include "ictus_model.h"
#include "pipeline.h"

static ictus_pipeline pipeline;
static uint32_t ram[ICTUS_MODEL_RAM_SIZE / 4];

int main(void) {
    ictus_model model;
    if (ictus_model_open(&model, ictus_model_data, ICTUS_MODEL_SIZE) != ICTUS_OK ||
        ictus_pipeline_start(&pipeline, &model, ram, sizeof ram) != ICTUS_OK) {
        return 1;
    }
    int16_t sample[ICTUS_MODEL_CHANNELS];
    while (fread(sample, sizeof sample, 1, stdin) == 1) {
        uint32_t count = 1;
        ictus_decision decision;
        if (ictus_pipeline_feed(&pipeline, sample, &count, &decision)) {
            printf("score %d, state %d\n", decision.score, decision.state);
        }
    }
    return 0;
}
