#include "pipeline/detector.h"

#define EACH_DETECTOR(DO)                                                                          \
    DO(forest) DO(forest_cascade) DO(epilepsynet) DO(knn) DO(ecg) DO(recurrent) DO(imported)

#define DECLARE_DETECTOR(name) extern const ictus_detector ictus_##name;
#define DETECTOR_ADDRESS(name) &ictus_##name,
EACH_DETECTOR(DECLARE_DETECTOR)

/* A build that is short of flash may name fewer, as in -DICTUS_DETECTORS='&ictus_knn'. */
#ifndef ICTUS_DETECTORS
#define ICTUS_DETECTORS EACH_DETECTOR(DETECTOR_ADDRESS)
#endif

static const ictus_detector *const DETECTORS[] = {ICTUS_DETECTORS};

const ictus_detector *ictus_detector_find(uint16_t id) {
    for (size_t i = 0; i < ICTUS_LENGTH(DETECTORS); i++) {
        if (DETECTORS[i]->id == id) {
            return DETECTORS[i];
        }
    }
    return NULL;
}

uint32_t ictus_detector_mask(void) {
    uint32_t mask = 0;
    for (size_t i = 0; i < ICTUS_LENGTH(DETECTORS); i++) {
        mask |= UINT32_C(1) << DETECTORS[i]->id;
    }
    return mask;
}
