#include "pipeline/model.h"

#include <string.h>

#include "base/crc32.h"
#include "pipeline/detector.h"

typedef struct {
    char magic[4];
    uint16_t format;
    uint16_t detector;
    uint32_t size;
} model_header;
ICTUS_WIRE_SIZE(model_header, 12);

#define CRC_SIZE 4u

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
    if (header->format != ICTUS_MODEL_FORMAT) {
        return ICTUS_MODEL_VERSION;
    }
    opened.detector = ictus_detector_find(header->detector);
    if (!opened.detector) {
        return ICTUS_MODEL_DETECTOR;
    }
    opened.alarm = ictus_alarm_rule_read(&opened.body);
    opened.signal = ictus_signal_read(&opened.body);
    opened.signatures = ictus_signatures_read(&opened.body);
    uint32_t scratch_size;
    if (!opened.alarm || !opened.signal || !opened.signatures ||
        !opened.detector->check(&opened, &scratch_size)) {
        return ICTUS_MODEL_INVALID;
    }
    opened.kept_size = ictus_windower_ram(opened.signal) +
                       (opened.detector->state_size ? opened.detector->state_size(&opened) : 0);
    opened.ram_size = opened.kept_size + scratch_size;
    *model = opened;
    return ICTUS_OK;
}

const ictus_signatures *ictus_model_accept(const ictus_model *model, const void *bytes,
                                           uint32_t size) {
    ictus_reader reader = {bytes, size / 4 * 4};
    ictus_model taught = *model;
    taught.signatures = ictus_signatures_read(&reader);
    uint32_t scratch_size;
    const bool valid = taught.signatures &&
                       taught.signatures->length == model->signatures->length &&
                       taught.signatures->capacity == model->signatures->capacity &&
                       model->detector->check(&taught, &scratch_size);
    return valid ? taught.signatures : NULL;
}
