// Detection alone, from C++. It reads interleaved int16 samples from standard input.
#include <cstdio>

#include "ictus.h"
#include "ictus_model.h"

static uint32_t ram[ICTUS_MODEL_RAM_SIZE / 4];

int main() {
    ictus_model model;
    ictus_pipeline pipeline;
    if (ictus_model_open(&model, ictus_model_data, ICTUS_MODEL_SIZE) != ICTUS_OK ||
        ictus_pipeline_start(&pipeline, &model, ram, sizeof ram) != ICTUS_OK) {
        return 1;
    }
    for (int16_t sample[ICTUS_MODEL_CHANNELS]; std::fread(sample, sizeof sample, 1, stdin) == 1;) {
        uint32_t count = 1;
        ictus_decision decision;
        if (ictus_pipeline_feed(&pipeline, sample, &count, &decision)) {
            std::printf("score %d, state %d\n", decision.score, decision.state);
        }
    }
}
