/* The EpilepsyNet detector: it encodes a window's z-scores and band features, and finds the nearest
 * signature. */
#include "features/band_features.h"
#include "features/z_score.h"
#include "inference/clustering.h"
#include "inference/network.h"
#include "pipeline/model.h"

static bool read_network(const ictus_model *model, ictus_network *network) {
    const ictus_signal *signal = model->signal;
    ictus_reader body = model->body;
    return ictus_network_read(network, &body, signal->channels, ictus_window_length(signal)) &&
           body.left == 0;
}

/* Scratch memory holds the band features, and then work memory for them or for the network. */
static bool epilepsynet_layout(const ictus_model *model, ictus_detector_layout *layout) {
    ictus_network network;
    if (!read_network(model, &network)) {
        return false;
    }
    const uint32_t floats = sizeof(float);
    const uint32_t work =
        ictus_max(ICTUS_BAND_FEATURES_WORK * floats, ictus_network_scratch_size(&network));
    *layout = (ictus_detector_layout){.state_size =
                                          network.channels * (uint32_t)sizeof(ictus_band_baseline),
                                      .scratch_size = network.band_features * floats + work,
                                      .lengths = {network.outputs}};
    return network.band_features == 0 ||
           (network.band_features == network.channels * ICTUS_BAND_FEATURES &&
            network.steps == ICTUS_SHORT_SAMPLES);
}

static bool epilepsynet_check(const ictus_model *model, const ictus_detector_layout *layout) {
    ictus_network network;
    return read_network(model, &network) && ictus_network_check(&network) &&
           model->signatures->length == layout->lengths[0] && ictus_can_cluster(model->signatures);
}

static const int16_t *epilepsynet_extract(const ictus_model *model, ictus_window *window,
                                          void *state, void *scratch) {
    ictus_network network;
    read_network(model, &network);
    ictus_band_baseline *baselines = state;
    ictus_band_features *band_features = scratch;
    float *work = (float *)scratch + network.band_features,
          *waves = ictus_network_waves(&network, work);
    const float step_s = (float)model->signal->step / (float)model->signal->rate_hz;
    for (uint32_t c = 0; c < network.band_features / ICTUS_BAND_FEATURES; c++) {
        ictus_extract_band_features(window->channels[c], baselines + c, work, band_features + c);
        if (!window->faults) {
            ictus_band_baseline_update(baselines + c, band_features[c].bands, step_s);
        }
    }
    for (uint32_t c = 0; c < network.channels; c++) {
        ictus_standardise(window->channels[c], network.steps, waves + c * network.steps);
    }
    return ictus_network_run(&network, waves, scratch, work);
}

/* d0 / (d0 + d1), where d0 is the distance to the nearest seizure-free signature and d1 to the
 * nearest seizure one. It passes one half where a seizure signature is the nearest of all. */
static uint16_t epilepsynet_score(const ictus_model *model, const int16_t *embedding,
                                  ictus_match *match) {
    const ictus_signatures *set = model->signatures;
    uint32_t min_distance[2] = {UINT32_MAX, UINT32_MAX}, nearest[2] = {0, 0};
    for (uint32_t i = 0; i < set->count; i++) {
        const ictus_signature *signature = ictus_signature_at(set, i);
        const uint32_t distance = ictus_squared_distance(signature->vector, embedding, set->length);
        if (distance < min_distance[signature->tag.seizure]) {
            min_distance[signature->tag.seizure] = distance;
            nearest[signature->tag.seizure] = i;
        }
    }
    const bool seizure = min_distance[1] < min_distance[0];
    *match = ictus_match_of(set, nearest[seizure], min_distance[seizure]);
    const float to_free = sqrtf((float)min_distance[0]),
                both = to_free + sqrtf((float)min_distance[1]);
    const float share = both > 0.0f ? to_free / both : 0.5f;
    return (uint16_t)ictus_round(share * ICTUS_SCORE_ONE, 0, ICTUS_SCORE_ONE);
}

ICTUS_PRIVATE const ictus_detector ictus_epilepsynet = {.id = 2,
                                                        .layout = epilepsynet_layout,
                                                        .check = epilepsynet_check,
                                                        .extract = epilepsynet_extract,
                                                        .score = epilepsynet_score,
                                                        .learn =
                                                            ICTUS_LESSONS ? ictus_cluster : NULL};
