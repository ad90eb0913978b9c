#include "pipeline/detector.h"

extern const ictus_detector ictus_forest, ictus_forest_cascade, ictus_epilepsynet, ictus_knn,
    ictus_ecg;

/* A build that is short of room may name fewer. */
#ifndef ICTUS_DETECTORS
#define ICTUS_DETECTORS                                                                            \
    &ictus_forest, &ictus_forest_cascade, &ictus_epilepsynet, &ictus_knn, &ictus_ecg
#endif

static const ictus_detector *const DETECTORS[] = {ICTUS_DETECTORS};

#define COUNT (sizeof DETECTORS / sizeof DETECTORS[0])

const ictus_detector *ictus_detector_find(uint16_t id) {
    for (size_t i = 0; i < COUNT; i++) {
        if (DETECTORS[i]->id == id) {
            return DETECTORS[i];
        }
    }
    return NULL;
}

uint32_t ictus_detector_mask(void) {
    uint32_t mask = 0;
    for (size_t i = 0; i < COUNT; i++) {
        mask |= UINT32_C(1) << DETECTORS[i]->id;
    }
    return mask;
}
