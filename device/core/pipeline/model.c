#include "pipeline/model.h"

#include <string.h>

#include "base/crc32.h"

typedef struct {
    char magic[4];
    uint16_t format;
    uint16_t detector;
    uint32_t size;
} model_header;
ICTUS_WIRE_SIZE(model_header, 12);

#define CRC_SIZE 4u

static bool detector_accepts(const ictus_model *model, ictus_detector_layout *layout) {
    return model->detector->layout(model, layout) && model->detector->check(model, layout);
}

ictus_status ictus_model_open(ictus_model *model, const void *bytes, uint32_t size) {
    if ((uintptr_t)bytes % 4 != 0 || size % 4 != 0 || size < sizeof(model_header) + CRC_SIZE) {
        return ICTUS_MODEL_DAMAGED;
    }
    ictus_model opened = {.bytes = bytes, .size = size, .body = {bytes, size - CRC_SIZE}};
    const model_header *header = ictus_take(&opened.body, 1, sizeof *header);
    memcpy(&opened.crc, opened.bytes + size - CRC_SIZE, CRC_SIZE);
    if (memcmp(header->magic, "ICTM", 4) != 0 || header->size != size ||
        ictus_crc32(0, bytes, size - CRC_SIZE) != opened.crc) {
        return ICTUS_MODEL_DAMAGED;
    }
    if (header->format == 0 || header->format > ICTUS_MODEL_FORMAT) {
        return ICTUS_MODEL_VERSION;
    }
    opened.detector = ictus_detector_find(header->detector);
    if (!opened.detector) {
        return ICTUS_MODEL_DETECTOR;
    }
    opened.sensitivities = header->format == 1 ? 1 : ICTUS_SENSITIVITIES;
    opened.alarm = ictus_alarm_rules_read(&opened.body, opened.sensitivities);
    opened.signal = ictus_signal_read(&opened.body);
    opened.signatures = ictus_signatures_read(&opened.body);
    ictus_detector_layout layout;
    if (!opened.alarm || !opened.signal || !opened.signatures ||
        !detector_accepts(&opened, &layout)) {
        return ICTUS_MODEL_INVALID;
    }
    opened.kept_size = ictus_windower_ram(opened.signal) + layout.state_size;
    opened.ram_size = opened.kept_size + layout.scratch_size;
    *model = opened;
    return ICTUS_OK;
}

const ictus_signatures *ictus_model_accept(const ictus_model *model, const void *bytes,
                                           uint32_t size) {
    ictus_reader reader = {bytes, size / 4 * 4};
    ictus_model updated = *model;
    updated.signatures = ictus_signatures_read(&reader);
    ictus_detector_layout layout;
    const bool valid = updated.signatures &&
                       updated.signatures->length == model->signatures->length &&
                       updated.signatures->capacity == model->signatures->capacity &&
                       detector_accepts(&updated, &layout);
    return valid ? updated.signatures : NULL;
}
