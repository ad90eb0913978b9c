#include "board/capture.h"

#include <string.h>

#include "labeling/recorder.h"

#define BLOCK_GROUPS (ICTUS_BLOCK_SAMPLES / ICTUS_GROUP_SAMPLES)
#define RING_BLOCKS (ICTUS_LEAD_BLOCKS + 1)
#define MIN_TAIL_BLOCKS 20 /* that a clip has after any alarm or press */
#define MIN_BUFFER_ROWS 256
#define MAX_BUFFER_ROWS 16384

static uint32_t block_size(const ictus_capture *capture) {
    return ictus_clip_block_size(capture->channels);
}

uint32_t ictus_capture_ram(const ictus_signal *signal) {
    return RING_BLOCKS * ictus_clip_block_size(ictus_min(signal->channels, ICTUS_CLIP_CHANNELS)) +
           MIN_BUFFER_ROWS * (signal->channels + 1u) * (uint32_t)sizeof(int16_t);
}

static uint8_t *block_at(const ictus_capture *capture, uint32_t number) {
    return capture->blocks + number % RING_BLOCKS * block_size(capture);
}

void ictus_capture_start(ictus_capture *capture, const ictus_model_slots *slots, void *ram,
                         uint32_t ram_size) {
    const ictus_signal *signal = slots->model.signal;
    *capture = (ictus_capture){
        .slots = slots,
        .blocks = ram,
        .channels = (uint8_t)ictus_min(signal->channels, ICTUS_CLIP_CHANNELS),
        .writer.failed_cells = capture->writer.failed_cells,
    };
    ictus_temporal_sides(signal, capture->sides);
    const uint32_t lead_size = RING_BLOCKS * block_size(capture), width = signal->channels + 1u;
    const uint32_t row_size = width * (uint32_t)sizeof(int16_t);
    if (ram_size >= ictus_capture_ram(signal)) {
        capture->buffer = (ictus_signal_buffer){
            .rows = (void *)(capture->blocks + lead_size),
            .width = width,
            .capacity = ictus_min((ram_size - lead_size) / row_size, MAX_BUFFER_ROWS)};
    }
}

static void encode_group(ictus_capture *capture) {
    uint8_t *block = block_at(capture, capture->block_count);
    const uint32_t group = (capture->buffer.end - 1) % ICTUS_BLOCK_SAMPLES / ICTUS_GROUP_SAMPLES;
    ictus_code_group *groups = (void *)(block + sizeof capture->decision);
    for (uint32_t c = 0; c < capture->channels; c++) {
        ictus_clip_encode(&capture->buffer, capture->sides[c], &capture->errors[c],
                          &groups[group * capture->channels + c]);
    }
    if (group == BLOCK_GROUPS - 1) {
        memcpy(block, &capture->decision, sizeof capture->decision);
        ictus_clip_append(&capture->writer, capture->slots, block, block_size(capture));
        capture->block_count++;
    }
}

void ictus_capture_feed(ictus_capture *capture, const int16_t *samples, uint32_t count,
                        const ictus_decision *decision) {
    ictus_signal_buffer *buffer = &capture->buffer;
    const uint32_t percent = capture->decision.score / (ICTUS_SCORE_ONE / 100u);
    const uint16_t status = (uint16_t)(percent << ICTUS_SAMPLE_SCORE_SHIFT | capture->loose);
    while (ictus_capture_is_on(capture) && count > 0) {
        const uint32_t room = ICTUS_GROUP_SAMPLES - buffer->end % ICTUS_GROUP_SAMPLES;
        const uint32_t taken = ictus_min(count, room);
        ictus_signal_buffer_put(buffer, samples, taken, status);
        samples = samples ? samples + taken * (buffer->width - 1) : NULL;
        count -= taken;
        if (decision && count == 0) {
            capture->decision.score = decision->score;
            capture->decision.state = decision->state;
            capture->decision.faults = decision->faults;
        }
        if (taken == room) {
            encode_group(capture);
        }
    }
}

void ictus_capture_trigger(ictus_capture *capture, ictus_clip_cause cause, uint32_t stream,
                           uint32_t onset_s, uint32_t at_s) {
    const uint32_t written = capture->writer.written, size = block_size(capture);
    if (capture->block_count == 0 ||
        (written && written + MIN_TAIL_BLOCKS * size <= ICTUS_CLIP_CELL_SIZE)) {
        return;
    }
    const ictus_signal *signal = capture->slots->model.signal;
    ictus_clip_header header = {
        .stream = stream,
        .first_block = capture->block_count - ictus_min(capture->block_count, ICTUS_LEAD_BLOCKS),
        .onset_s = onset_s,
        .at_s = at_s,
        .time = ictus_port_time(capture->slots->port),
        .cause = (uint8_t)cause,
        .channels = capture->channels,
        .rate_hz = signal->rate_hz,
        .uv_per_count = signal->uv_per_count,
    };
    for (uint32_t c = 0; c < capture->channels; c++) {
        memcpy(header.names[c], ictus_signal_label(signal, capture->sides[c]), ICTUS_LABEL_SIZE);
    }
    ictus_clip_begin(&capture->writer, capture->slots, &header);
    for (uint32_t number = header.first_block; number < capture->block_count; number++) {
        ictus_clip_append(&capture->writer, capture->slots, block_at(capture, number), size);
    }
}
