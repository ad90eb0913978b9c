/* Checks the invariants in model.h. An input is a model, whose size and CRC are corrected. Its last
 * byte, which the CRC replaces, chooses the signal that it then runs on and learns from. */
#include "labeling/labeler.h"
#include "learning/signature_update.h"
#include "rig.h"

#define DECISIONS 3
#define HISTORY_S 16
#define MAX_BLOCK 700 /* samples fed at once */

/* Exactly `size` bytes, so that ASan sees any use beyond them. */
static void *filled(uint32_t size, uint8_t byte) {
    return memset(malloc(size), byte, size);
}

static void run(const ictus_model *model, uint32_t kind, uint8_t fill, uint32_t piece,
                ictus_decision *decisions) {
    static int16_t samples[MAX_BLOCK * ICTUS_MAX_CHANNELS];
    void *ram = filled(model->ram_size, fill);
    ictus_pipeline pipeline;
    EXPECT(ictus_pipeline_start(&pipeline, model, ram, model->ram_size - 1) == ICTUS_NO_RAM);
    EXPECT(ictus_pipeline_start(&pipeline, model, ram, model->ram_size) == ICTUS_OK);
    for (uint32_t made = 0, at = 0, taken; made < DECISIONS; at += taken) {
        taken = ictus_min(piece, model->signal->step);
        rig_signal(kind, model->signal, at, taken, samples);
        if (ictus_pipeline_feed(&pipeline, samples, &taken, decisions + made)) {
            EXPECT(at + taken == model->signal->window + made * model->signal->step);
            EXPECT(decisions[made].index == made);
            rig_check_decision(decisions + made++, model->signatures);
            if (pipeline.vector) {
                rig_reach("score", model->detector->id);
            }
        }
        EXPECT(taken > 0);
    }
    free(ram);
}

/* What a lesson leaves must be signatures that a board would take back from its flash. */
static void learn(ictus_model model, uint32_t kind) {
    static int16_t samples[256 * ICTUS_MAX_CHANNELS];
    const ictus_model untaught = model;
    const ictus_signatures *own = model.signatures;
    ictus_signatures *set = filled(ictus_learner_flash(&model), 0);
    model.signatures = memcpy(set, own, ictus_signatures_size(own, own->count));
    void *ram = filled(ictus_recorder_ram(&model, HISTORY_S), 0xA5);
    ictus_example *slots =
        filled(ictus_examples_capacity(HISTORY_S) * (uint32_t)sizeof *slots, 0xA5);
    ictus_recorder recorder;
    ictus_recorder_start(&recorder, &model, HISTORY_S, slots, ram);
    /* The second bound keeps a model with a tiny step from taking all the fuzzer's time. */
    for (uint32_t at = 0, calls = 0, taken; at < 6 * 256 && calls < 24; at += taken, calls++) {
        ictus_decision decision;
        taken = ictus_min(256, model.signal->step);
        rig_signal(kind, model.signal, at, taken, samples);
        ictus_recorder_feed(&recorder, samples, &taken, &decision);
    }
    ictus_search_fitted(&recorder.history, 4, (ictus_interval){0, 6}, recorder.scratch);
    ictus_search_published(&recorder.history, 4, recorder.scratch);
    for (uint32_t origin = ICTUS_ORIGIN_PRESS; origin <= ICTUS_ORIGIN_UNCONFIRMED; origin++) {
        const ictus_lesson lesson = {origin, 1, {0, 6}, (ictus_origin)origin};
        if (ictus_update_signatures(&recorder, &untaught, set, &lesson).windows > 0) {
            rig_reach("lesson", model.detector->id);
        }
        EXPECT(ictus_model_accept(&model, set, ictus_signatures_size(set, set->count)));
    }
    for (uint32_t lesson = ICTUS_ORIGIN_PRESS; lesson <= ICTUS_ORIGIN_UNCONFIRMED; lesson++) {
        ictus_guard_withdraw(&untaught, set, lesson);
        EXPECT(ictus_model_accept(&model, set, ictus_signatures_size(set, set->count)));
    }
    free(slots);
    free(ram);
    free(set);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t given) {
    const uint32_t size = (uint32_t)given, choice = size ? data[size - 1] : 0;
    uint8_t *bytes = memcpy(malloc(size), data, size);
    ictus_model model = {0};
    const ictus_status as_given = ictus_model_open(&model, bytes, size);
    rig_fix_crc(bytes, size);
    EXPECT(as_given == ICTUS_MODEL_DAMAGED || memcmp(bytes, data, size) == 0);
    const ictus_status status = ictus_model_open(&model, bytes, size);
    rig_reach("status", status);
    EXPECT((status == ICTUS_OK) == (model.bytes != NULL));
    if (status == ICTUS_OK) {
        /* Decisions depend neither on the RAM's old content nor on the block size. */
        ictus_decision first[DECISIONS], second[DECISIONS];
        run(&model, choice % SIGNALS, 0x00, MAX_BLOCK, first);
        run(&model, choice % SIGNALS, 0xFF, 61, second);
        EXPECT(memcmp(first, second, sizeof first) == 0);
        if (choice & 0x80 && ictus_model_has_history(&model)) {
            learn(model, choice % SIGNALS);
        }
        EXPECT(ictus_model_open(&model, bytes, size) == ICTUS_OK); /* so it was not written */
    }
    free(bytes);
    return 0;
}
