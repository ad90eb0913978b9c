/* Keeps clips in cells at the ends of the two model slots, which a small model leaves empty.
 *
 * A clip is a header and then blocks, each with its own CRC, and is only ever appended to. So a
 * power cut shortens the clip that is being written, and harms no other. */
#ifndef ICTUS_CLIP_STORE_H
#define ICTUS_CLIP_STORE_H

#include "board/clip_encoder.h"
#include "board/model_slots.h"

#define ICTUS_CLIP_FORMAT 1
#define ICTUS_CLIP_CELL_SIZE (12 * 1024)
#define ICTUS_CLIP_CELLS 20
#define ICTUS_CLIP_CHANNELS 2
#define ICTUS_CLIPS 16 /* the usual number; on the Nucleo they leave 32 KB of each slot */

/* The flash that a cell takes. Words of over 8 bytes pad the header and each block. */
#define ICTUS_CLIP_FLASH_SIZE(page_size, write_size)                                               \
    ICTUS_WHOLE_PAGES(page_size, (write_size) > ICTUS_FLASH_WORD ? 15 * 1024 : ICTUS_CLIP_CELL_SIZE)

/* A port's `slot_size`, for uploads of up to this many bytes beside so many clips. */
#define ICTUS_SLOT_SIZE(page_size, write_size, model_size, clips)                                  \
    (ICTUS_WHOLE_PAGES(page_size, (model_size) + ICTUS_MAX_WRITE_SIZE) +                           \
     ((clips) + 1) / 2 * ICTUS_CLIP_FLASH_SIZE(page_size, write_size))

typedef enum { ICTUS_CLIP_CAUSE_ALARM = 1, ICTUS_CLIP_CAUSE_PRESS = 2 } ictus_clip_cause;

typedef struct {
    char magic[2];
    uint16_t format;
    uint32_t number, stream, first_block;
    uint32_t onset_s, at_s; /* an alarm's first seizure window, and when it or the press came */
    uint32_t time;          /* the calendar's at `at_s` */
    uint8_t cause, channels;
    uint16_t rate_hz; /* of the stream */
    float uv_per_count;
    char names[ICTUS_CLIP_CHANNELS][ICTUS_LABEL_SIZE];
    uint32_t crc;
} ictus_clip_header;
ICTUS_WIRE_SIZE(ictus_clip_header, 72);

/* A block is 4 bytes of a decision, each quarter's group for each channel, and a CRC. */
static inline uint32_t ictus_clip_block_size(uint32_t channels) {
    return 4 + 4 * channels * (uint32_t)sizeof(ictus_code_group) + 4;
}

/* Starts as all zeroes. */
typedef struct {
    uint32_t cell, crc;    /* of the open clip and its header */
    uint32_t written;      /* its bytes so far, or 0 if none is open */
    uint32_t failed_cells; /* a bit for each that could not be written */
} ictus_clip_writer;

/* Returns the clip in a cell, or NULL. */
const ictus_clip_header *ictus_clip_at(const ictus_model_slots *slots, uint32_t cell);

/* Copies part of a clip's ICTUS_CLIP_CELL_SIZE bytes, without any padding. */
void ictus_clip_read(const ictus_port *port, const ictus_clip_header *clip, uint32_t from,
                     uint32_t size, uint8_t *bytes);

/* Opens a clip in an empty cell, or else in the oldest clip's. It fills in the header's magic,
 * format, number and CRC. */
void ictus_clip_begin(ictus_clip_writer *writer, const ictus_model_slots *slots,
                      ictus_clip_header *header);

/* Appends a block to any open clip, after writing a CRC to its last four bytes. */
void ictus_clip_append(ictus_clip_writer *writer, const ictus_model_slots *slots, uint8_t *block,
                       uint32_t size);

/* Returns whether every clip was erased. */
bool ictus_clips_erase(const ictus_model_slots *slots);

#endif
