#include "board/clip_store.h"

#include <string.h>

#include "base/crc32.h"
#include "storage/flash_write.h"

/* Cells count back from the slots' ends, in each slot by turns. */
static uint32_t cell_depth(const ictus_port *port, uint32_t cell) {
    return (cell / 2 + 1) * ICTUS_CLIP_FLASH_SIZE(port->page_size, port->write_size);
}

static uint32_t cell_offset(const ictus_model_slots *slots, uint32_t cell) {
    return (cell % 2 + 1) * slots->port->slot_size - cell_depth(slots->port, cell);
}

static bool cell_is_free(const ictus_model_slots *slots, uint32_t cell) {
    return cell_depth(slots->port, cell) <= ictus_model_slots_unused(slots, cell % 2);
}

/* Where a clip's byte lies in its cell, in which the header and each block start a word. */
static uint32_t padded_offset(const ictus_port *port, const ictus_clip_header *clip, uint32_t at) {
    const uint32_t word = ictus_port_word(port), head = sizeof *clip;
    const uint32_t block = ictus_clip_block_size(clip->channels > 1 ? ICTUS_CLIP_CHANNELS : 1);
    return at < head ? at
                     : ictus_round_up(head, word) +
                           (at - head) / block * ictus_round_up(block, word) + (at - head) % block;
}

void ictus_clip_read(const ictus_port *port, const ictus_clip_header *clip, uint32_t from,
                     uint32_t size, uint8_t *bytes) {
    for (uint32_t i = 0; i < size; i++) {
        bytes[i] = ((const uint8_t *)clip)[padded_offset(port, clip, from + i)];
    }
}

static uint32_t header_crc(const ictus_clip_header *header) {
    return ictus_crc32(0, header, offsetof(ictus_clip_header, crc));
}

const ictus_clip_header *ictus_clip_at(const ictus_model_slots *slots, uint32_t cell) {
    if (cell >= ICTUS_CLIP_CELLS || !cell_is_free(slots, cell)) {
        return NULL;
    }
    const ictus_clip_header *header = (const void *)(slots->port->flash + cell_offset(slots, cell));
    return memcmp(header->magic, "IC", 2) == 0 && header->crc == header_crc(header) ? header : NULL;
}

/* Returns ICTUS_CLIP_CELLS if none can be used. */
static uint32_t choose_cell(const ictus_model_slots *slots, uint32_t failed, uint32_t *newest) {
    uint32_t chosen = ICTUS_CLIP_CELLS, oldest = UINT32_MAX, candidates = 0;
    for (uint32_t cell = 0; cell < ICTUS_CLIP_CELLS; cell++) {
        const ictus_clip_header *held = ictus_clip_at(slots, cell);
        const uint32_t number = held ? held->number : 0;
        const bool usable = cell_is_free(slots, cell) && !(failed >> cell & 1);
        *newest = ictus_max(*newest, number);
        if (usable && candidates++ < slots->port->clips && number < oldest) {
            chosen = cell;
            oldest = number;
        }
    }
    return chosen;
}

static void write_part(ictus_clip_writer *writer, const ictus_model_slots *slots,
                       const ictus_clip_header *header, const void *bytes, uint32_t size) {
    const uint32_t offset =
        cell_offset(slots, writer->cell) + padded_offset(slots->port, header, writer->written);
    const bool done = ictus_flash_write(slots->port, offset, bytes, size);
    writer->failed_cells |= (uint32_t)!done << writer->cell;
    writer->written = done ? writer->written + size : 0;
}

void ictus_clip_begin(ictus_clip_writer *writer, const ictus_model_slots *slots,
                      ictus_clip_header *header) {
    uint32_t newest = 0;
    writer->written = 0;
    writer->cell = choose_cell(slots, writer->failed_cells, &newest);
    if (writer->cell < ICTUS_CLIP_CELLS) {
        memcpy(header->magic, "IC", 2);
        header->format = ICTUS_CLIP_FORMAT;
        header->number = newest + 1;
        header->crc = writer->crc = header_crc(header);
        write_part(writer, slots, header, header, sizeof *header);
    }
}

/* A block's CRC continues the header's, so that what an earlier clip left in the cell is invalid.
 */
void ictus_clip_append(ictus_clip_writer *writer, const ictus_model_slots *slots, uint8_t *block,
                       uint32_t size) {
    const ictus_clip_header *header = writer->written ? ictus_clip_at(slots, writer->cell) : NULL;
    if (!header || header->crc != writer->crc || writer->written + size > ICTUS_CLIP_CELL_SIZE) {
        writer->written = 0; /* it is full, or an upload has taken its cell */
        return;
    }
    const uint32_t crc = ictus_crc32(writer->crc, block, size - (uint32_t)sizeof crc);
    memcpy(block + size - sizeof crc, &crc, sizeof crc);
    write_part(writer, slots, header, block, size);
}

bool ictus_clips_erase(const ictus_model_slots *slots) {
    bool erased = true;
    for (uint32_t cell = 0; cell < ICTUS_CLIP_CELLS; cell++) {
        if (ictus_clip_at(slots, cell)) {
            erased &= slots->port->erase(slots->port->context, cell_offset(slots, cell));
        }
    }
    return erased;
}
