/* Frames on the serial line: COBS around a header, a payload and a CRC-32.
 *
 * Received bytes are untrusted. Whatever they are, the decoder
 *   - writes nothing outside its own struct and takes constant time a byte, bar the CRC,
 *   - delivers no frame whose CRC is wrong or whose payload is over ICTUS_MAX_PAYLOAD,
 *   - starts afresh after every zero byte. */
#ifndef ICTUS_FRAME_H
#define ICTUS_FRAME_H

#include "base/port.h"
#include "base/static_checks.h"

#define ICTUS_MAX_PAYLOAD 1024
#define ICTUS_FRAME_CRC_SIZE 4

typedef struct {
    uint8_t type;
    uint8_t status; /* an ictus_status in a reply, 0 in a request */
    uint16_t sequence;
} ictus_frame_header;
ICTUS_WIRE_SIZE(ictus_frame_header, 4);

/* Starts as all zeroes. */
typedef struct {
    uint32_t size; /* of a delivered frame's payload */
    uint32_t crc;  /* of a delivered frame */
    uint32_t length;
    uint8_t block_left; /* bytes to come in this COBS block */
    bool zero_follows;  /* this block stands for its bytes and a zero */
    bool started, overflowed;
    struct {
        ictus_frame_header header;
        uint8_t payload[ICTUS_MAX_PAYLOAD + ICTUS_FRAME_CRC_SIZE]; /* aligned to 4 */
    } frame;
} ictus_frame_decoder;

typedef enum { ICTUS_FRAME_PENDING, ICTUS_FRAME_DELIVERED, ICTUS_FRAME_DAMAGED } ictus_frame_event;

/* A delivered frame stays in the decoder until the next byte. */
ictus_frame_event ictus_frame_decode(ictus_frame_decoder *decoder, uint8_t byte);

/* Sends a header and the `payload_size` bytes after it. The CRC is written after those, so there
 * must be room for it. */
void ictus_frame_send(const ictus_port *port, void *frame, uint32_t payload_size);

#endif
