#include "board/frame.h"

#include <string.h>

#include "base/crc32.h"

#define FRAME_OVERHEAD ((uint32_t)sizeof(ictus_frame_header) + ICTUS_FRAME_CRC_SIZE)
#define FULL_BLOCK 254 /* the most bytes in a COBS block; a full one implies no zero */

static void append_byte(ictus_frame_decoder *decoder, uint8_t byte) {
    if (decoder->length < sizeof decoder->frame) {
        ((uint8_t *)&decoder->frame)[decoder->length++] = byte;
    } else {
        decoder->overflowed = true;
    }
}

static ictus_frame_event finish_frame(ictus_frame_decoder *decoder) {
    if (!decoder->started) {
        return ICTUS_FRAME_PENDING;
    }
    if (decoder->overflowed || decoder->block_left != 0 || decoder->length < FRAME_OVERHEAD) {
        return ICTUS_FRAME_DAMAGED;
    }
    decoder->size = decoder->length - FRAME_OVERHEAD;
    memcpy(&decoder->crc, decoder->frame.payload + decoder->size, ICTUS_FRAME_CRC_SIZE);
    const uint32_t crc = ictus_crc32(0, &decoder->frame, decoder->length - ICTUS_FRAME_CRC_SIZE);
    return crc == decoder->crc ? ICTUS_FRAME_DELIVERED : ICTUS_FRAME_DAMAGED;
}

ictus_frame_event ictus_frame_decode(ictus_frame_decoder *decoder, uint8_t byte) {
    if (byte == 0) {
        const ictus_frame_event event = finish_frame(decoder);
        decoder->length = decoder->block_left = 0;
        decoder->zero_follows = decoder->started = decoder->overflowed = false;
        return event;
    }
    if (decoder->block_left > 0) {
        append_byte(decoder, byte);
        decoder->block_left--;
    } else {
        if (decoder->zero_follows) {
            append_byte(decoder, 0);
        }
        decoder->block_left = (uint8_t)(byte - 1);
        decoder->zero_follows = decoder->block_left != FULL_BLOCK;
        decoder->started = true;
    }
    return ICTUS_FRAME_PENDING;
}

static void send_byte(const ictus_port *port, uint8_t byte) {
    port->send(port->context, &byte, 1);
}

void ictus_frame_send(const ictus_port *port, void *frame, uint32_t payload_size) {
    uint8_t *bytes = frame;
    const uint32_t size = payload_size + FRAME_OVERHEAD;
    const uint32_t crc = ictus_crc32(0, bytes, size - ICTUS_FRAME_CRC_SIZE);
    memcpy(bytes + size - ICTUS_FRAME_CRC_SIZE, &crc, ICTUS_FRAME_CRC_SIZE);

    send_byte(port, 0);
    for (uint32_t start = 0; start <= size;) {
        uint32_t run = 0;
        while (run < FULL_BLOCK && start + run < size && bytes[start + run] != 0) {
            run++;
        }
        send_byte(port, (uint8_t)(run + 1));
        port->send(port->context, bytes + start, run);
        start += run == FULL_BLOCK ? run : run + 1;
    }
    send_byte(port, 0);
}
