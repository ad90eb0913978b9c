#include "detectors/epilepsynet.h"

#include "base/floats.h"
#include "features/band_features.h"
#include "inference/clustering.h"
#include "inference/network.h"
#include "pipeline/detector.h"

/* Added to the variance, so that a silent window has z-scores. */
#define FLOOR_UV2 0.25f

void ictus_standardise(const float *x, uint32_t count, float *wave) {
    const float mean = ictus_sum(x, count) / (float)count;
    const float gain = 1.0f / sqrtf(ictus_variance(x, count, mean) + FLOOR_UV2);
    for (uint32_t i = 0; i < count; i++) {
        wave[i] = (x[i] - mean) * gain;
    }
}

static bool read_network(const ictus_model *model, ictus_network *network) {
    const ictus_signal *signal = model->signal;
    ictus_reader body = model->body;
    return ictus_network_read(network, &body, signal->channels, ictus_window_length(signal)) &&
           body.left == 0;
}

/* Scratch memory holds the measures, and then the work of measuring or of the network. */
static bool check(const ictus_model *model, uint32_t *scratch_size) {
    ictus_network network;
    if (!read_network(model, &network)) {
        return false;
    }
    const uint32_t floats = sizeof(float);
    *scratch_size = network.measures * floats + ictus_max(ICTUS_BAND_FEATURES_WORK * floats,
                                                          ictus_network_scratch_size(&network));
    const bool measurable = network.measures == network.channels * ICTUS_BAND_FEATURES &&
                            network.steps == ICTUS_SHORT_SAMPLES;
    return ictus_network_check(&network) && (measurable || network.measures == 0) &&
           model->signatures->length == network.outputs && ictus_can_cluster(model->signatures);
}

static uint32_t state_size(const ictus_model *model) {
    return model->signal->channels * (uint32_t)sizeof(ictus_band_baseline);
}

static const int16_t *describe(const ictus_model *model, ictus_window *window, void *state,
                               void *scratch) {
    ictus_network network;
    read_network(model, &network);
    ictus_band_baseline *baselines = state;
    ictus_band_features *measures = scratch;
    float *work = (float *)scratch + network.measures, *waves = ictus_network_waves(&network, work);
    const float step_s = (float)model->signal->step / (float)model->signal->rate_hz;
    for (uint32_t c = 0; c < network.measures / ICTUS_BAND_FEATURES; c++) {
        ictus_extract_band_features(window->channels[c], baselines + c, work, measures + c);
        if (!window->faults) {
            ictus_band_baseline_follow(baselines + c, measures[c].bands, step_s);
        }
    }
    for (uint32_t c = 0; c < network.channels; c++) {
        ictus_standardise(window->channels[c], network.steps, waves + c * network.steps);
    }
    return ictus_network_run(&network, waves, scratch, work);
}

/* d0 / (d0 + d1), where d0 is the distance to the nearest seizure-free signature and d1 to the
 * nearest seizure one. It passes one half where a seizure signature is the nearest of all. */
static uint16_t score(const ictus_model *model, const int16_t *embedding, ictus_match *match) {
    const ictus_signatures *set = model->signatures;
    uint32_t least[2] = {UINT32_MAX, UINT32_MAX}, nearest[2] = {0, 0};
    for (uint32_t i = 0; i < set->count; i++) {
        const ictus_signature *signature = ictus_signature_at(set, i);
        const uint32_t distance = ictus_squared_distance(signature->vector, embedding, set->length);
        if (distance < least[signature->tag.seizure]) {
            least[signature->tag.seizure] = distance;
            nearest[signature->tag.seizure] = i;
        }
    }
    const bool seizure = least[1] < least[0];
    *match = ictus_match_of(set, nearest[seizure], least[seizure]);
    const float to_free = sqrtf((float)least[0]), both = to_free + sqrtf((float)least[1]);
    const float share = both > 0.0f ? to_free / both : 0.5f;
    return (uint16_t)ictus_round(share * ICTUS_SCORE_ONE, 0, ICTUS_SCORE_ONE);
}

const ictus_detector ictus_epilepsynet = {
    .id = 2,
    .check = check,
    .state_size = state_size,
    .describe = describe,
    .score = score,
    .learn = ictus_cluster,
};
