/* Checks the invariants in frame.h and protocol/SPEC.md. An input's first byte chooses a board that
 * is in mid-stream with an alarm behind it, and the rest is steps: bytes on the line, whole
 * requests, resets and so on. A reference decoder and the session's rules predict the reply to each
 * byte. */
#include "base/crc32.h"
#include "board/requests.h"
#include "rig.h"

enum { RAW, REQUEST, STRAY, REPEAT, DAMAGED, SIGNAL, UPLOAD, WAIT, RESET, LIVE, BUTTON, STEPS };

#define MAX_STEPS 40
#define OVERHEAD 8
#define BUFFER_SIZE 1400 /* for a frame that is well over the limit */

typedef struct {
    uint32_t size;
    uint8_t bytes[BUFFER_SIZE];
} buffer;

static struct host_state {
    buffer line;           /* since the last zero */
    buffer written;        /* the last request, encoded */
    buffer request, reply; /* the last that was carried out, decoded */
    bool greeted;
    uint32_t samples;
} host;

static struct {
    rig_state rig;
    struct host_state host;
    uint8_t flash[FLASH_SIZE], ram[RAM_SIZE];
} starts[MODELS + 1];

static void append(buffer *to, uint8_t byte) {
    if (to->size < BUFFER_SIZE) {
        to->bytes[to->size++] = byte;
    }
}

/* Takes the bytes between two zeroes. Returns whether they are a frame. */
static bool decode(const uint8_t *encoded, uint32_t size, buffer *frame) {
    frame->size = 0;
    for (uint32_t at = 0; at < size;) {
        const uint32_t code = encoded[at];
        if (code == 0 || at + code > size || memchr(encoded + at, 0, code)) {
            return false;
        }
        memcpy(frame->bytes + frame->size, encoded + at + 1, code - 1);
        frame->size += code - 1;
        at += code;
        if (code < 255 && at < size) {
            append(frame, 0);
        }
    }
    const uint32_t residue = 0x2144DF1C; /* the CRC of anything that ends in its own */
    return frame->size >= OVERHEAD && frame->size <= OVERHEAD + ICTUS_MAX_PAYLOAD &&
           ictus_crc32(0, frame->bytes, frame->size) == residue;
}

static uint16_t sequence_of(const buffer *frame) {
    return (uint16_t)(frame->bytes[2] | frame->bytes[3] << 8);
}

static bool same(const buffer *a, const buffer *b) {
    return a->size == b->size && memcmp(a->bytes, b->bytes, a->size) == 0;
}

static void reset(void) {
    const ictus_learner *learner = &rig.board.learner;
    static uint8_t signatures[SIGNATURES_SIZE];
    const ictus_signatures *set = learner->signatures;
    const uint32_t size = learner->model.bytes ? ictus_signatures_size(set, set->count) : 0;
    memcpy(signatures, rig_ram, size);
    const ictus_root root = *ictus_store_root(&rig.board.learner.store);
    const uint32_t crc = learner->model.crc;
    rig_boot();
    EXPECT(learner->model.crc == crc && memcmp(signatures, rig_ram, size) == 0);
    EXPECT(memcmp(&root, ictus_store_root(&rig.board.learner.store), sizeof root) == 0);
    host.greeted = false;
    host.line.size = 0;
}

static void check_served(const buffer *request, const buffer *reply) {
    const uint8_t type = request->bytes[0], status = reply->bytes[1];
    EXPECT(status <= ICTUS_NOT_LATCHED && status != ICTUS_BAD_FRAME);
    EXPECT(status != ICTUS_NO_SESSION && status != ICTUS_BAD_SEQUENCE);
    EXPECT(status != ICTUS_FLASH_FAILED && status != ICTUS_STORE_VERSION);
    EXPECT((status == ICTUS_UNKNOWN_REQUEST) == (type < 1 || type > ICTUS_REQUEST_CLIP_READ));
    EXPECT(status == ICTUS_OK || status == ICTUS_BAD_VERSION || reply->size == OVERHEAD);
    if (status != ICTUS_OK) {
        return;
    }
    rig_reach("request", type);
    if ((type == ICTUS_REQUEST_SAMPLES || type == ICTUS_REQUEST_GAP) && reply->size > OVERHEAD) {
        ictus_decision decision;
        EXPECT(reply->size == OVERHEAD + sizeof decision + 4);
        memcpy(&decision, reply->bytes + 4, sizeof decision);
        rig_check_decision(&decision, rig.board.learner.signatures);
        EXPECT(type == ICTUS_REQUEST_SAMPLES || decision.faults & ICTUS_FAULT_LOST);
    } else if (type == ICTUS_REQUEST_ACT) {
        rig_reach("action", request->bytes[4]);
    }
}

/* The zero that ends what is on the line. */
static void end_frame(void) {
    static buffer request, reply;
    const bool empty = host.line.size == 0;
    const bool valid = decode(host.line.bytes, host.line.size, &request);
    const uint32_t writes = rig.writes;
    host.line.size = 0;
    ictus_board_receive(&rig.board, (const uint8_t[]){0}, 1);
    const uint32_t sent = rig.sent_size;
    rig.sent_size = 0;
    if (empty || (valid && request.bytes[0] & 0x80)) {
        EXPECT(sent == 0 && rig.writes == writes);
        return;
    }
    EXPECT(sent > 2 && rig.sent[0] == 0 && rig.sent[sent - 1] == 0);
    EXPECT(decode(rig.sent + 1, sent - 2, &reply) && reply.size <= OVERHEAD + ICTUS_MAX_REPLY);
    const uint8_t type = valid ? request.bytes[0] : 0, status = reply.bytes[1];
    const uint16_t sequence = valid ? sequence_of(&request) : 0;
    EXPECT(reply.bytes[0] == (type | 0x80) && sequence_of(&reply) == sequence);
    const bool follows = host.greeted && sequence == (uint16_t)(sequence_of(&host.request) + 1);
    if (valid && (type == ICTUS_REQUEST_HELLO || follows)) {
        check_served(&request, &reply);
        host.greeted = type != ICTUS_REQUEST_HELLO || status == ICTUS_OK;
        host.request = request;
        host.reply = reply;
        EXPECT(rig.restart_due == (type == ICTUS_REQUEST_RESTART));
        if (rig.restart_due) {
            reset();
        }
        return;
    }
    EXPECT(rig.writes == writes && !rig.restart_due);
    if (valid && host.greeted && same(&request, &host.request)) {
        EXPECT(same(&reply, &host.reply));
        rig_reach("repeat", 0);
    } else {
        EXPECT(status == (!valid         ? ICTUS_BAD_FRAME
                          : host.greeted ? ICTUS_BAD_SEQUENCE
                                         : ICTUS_NO_SESSION));
        rig_reach("refusal", status);
    }
}

static void write_line(const uint8_t *bytes, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (bytes[i] == 0) {
            end_frame();
        } else {
            append(&host.line, bytes[i]);
            ictus_board_receive(&rig.board, bytes + i, 1);
            EXPECT(rig.sent_size == 0);
        }
    }
}

static void encode(uint32_t type, uint32_t sequence, const void *payload, size_t size) {
    uint8_t frame[BUFFER_SIZE] = {(uint8_t)type, 0, (uint8_t)sequence, (uint8_t)(sequence >> 8)};
    memcpy(frame + 4, payload, size);
    const uint32_t crc = ictus_crc32(0, frame, (uint32_t)size + 4);
    memcpy(frame + 4 + size, &crc, 4);
    buffer *out = &host.written;
    *out = (buffer){2, {0, 1}};
    for (uint32_t at = 0, code_at = 1; at < size + OVERHEAD; at++) {
        if (frame[at]) {
            append(out, frame[at]);
            out->bytes[code_at]++;
        }
        if (!frame[at] || out->bytes[code_at] == 255) {
            code_at = out->size;
            append(out, 1);
        }
    }
    append(out, 0);
}

static void send_request(uint32_t type, const void *payload, size_t size) {
    encode(type, sequence_of(&host.request) + 1u, payload, size);
    write_line(host.written.bytes, host.written.size);
}

static void greet(void) {
    send_request(ICTUS_REQUEST_HELLO, "\1\0", 2);
    EXPECT(host.greeted);
}

/* Gives the next samples of a signal, as many as one request takes. Returns their count. */
static uint32_t next_samples(uint32_t kind, int16_t *samples) {
    const ictus_signal *signal = rig.board.learner.model.signal;
    const uint32_t count = ictus_min(signal->step, ICTUS_MAX_PAYLOAD / 2 / signal->channels);
    rig_signal(kind, signal, host.samples, count, samples);
    host.samples += count;
    return count;
}

static void stream(uint32_t kind, uint32_t requests) {
    int16_t samples[ICTUS_MAX_PAYLOAD / 2];
    while (rig.board.learner.model.bytes && requests-- > 0) {
        const uint32_t count = next_samples(kind, samples);
        send_request(ICTUS_REQUEST_SAMPLES, samples,
                     2 * count * rig.board.learner.model.signal->channels);
    }
}

/* Uploads one of the models, with two bytes changed and its CRC corrected. */
static void upload(script *s) {
    static uint8_t bytes[SLOT_SIZE];
    const fixture *model = &rig_models[script_number(s, 1) % MODELS];
    memcpy(bytes, model->bytes, model->size);
    const uint32_t at = script_number(s, 2) % (model->size - 1), value = script_number(s, 2);
    memcpy(bytes + at, &value, 2);
    rig_fix_crc(bytes, model->size);
    send_request(ICTUS_REQUEST_MODEL_BEGIN, &model->size, 4);
    for (uint32_t done = 0; done < model->size; done += ICTUS_MAX_PAYLOAD) {
        send_request(ICTUS_REQUEST_MODEL_DATA, bytes + done,
                     ictus_min(model->size - done, ICTUS_MAX_PAYLOAD));
    }
    const uint32_t before = rig.board.learner.model.crc;
    send_request(ICTUS_REQUEST_MODEL_COMMIT, "", 0);
    const bool taken = host.greeted && host.reply.bytes[1] == ICTUS_OK;
    EXPECT(rig.board.learner.model.crc ==
           (taken ? ictus_crc32(0, bytes, model->size - 4) : before));
}

static void live(uint32_t choice) {
    int16_t samples[ICTUS_MAX_PAYLOAD / 2];
    if (ictus_board_go_live(&rig.board)) {
        const uint32_t count = next_samples(choice % SIGNALS, samples);
        ictus_board_feed(&rig.board, choice & 0x80 ? NULL : samples, count, choice & 0x40);
        EXPECT(!(choice & 0xC0) || ictus_board_state(&rig.board) >= ICTUS_STATE_ALARM);
        rig_reach("live", 0);
    }
}

static void frame_of(script *s, uint32_t sequence) {
    const uint32_t type = script_number(s, 1);
    const script payload = script_part(s, script_number(s, 2) % (ICTUS_MAX_PAYLOAD + 300));
    encode(type, sequence, payload.next, payload.left);
}

static void step(script *s) {
    const uint32_t kind = script_number(s, 1) % STEPS, next = sequence_of(&host.request) + 1u;
    ictus_event event;
    switch (kind) {
    case RAW: {
        const script raw = script_part(s, script_number(s, 2) % (2 * BUFFER_SIZE));
        write_line(raw.next, raw.left);
        break;
    }
    case REQUEST:
    case STRAY:
        frame_of(s, kind == STRAY ? script_number(s, 2) : next);
        /* fall through */
    case REPEAT:
        write_line(host.written.bytes, host.written.size);
        break;
    case DAMAGED: {
        frame_of(s, next);
        buffer damaged = host.written;
        const uint32_t at = script_number(s, 2) % damaged.size;
        damaged.bytes[at] = (uint8_t)script_number(s, 1);
        write_line(damaged.bytes, damaged.size);
        break;
    }
    case SIGNAL: {
        const uint32_t choice = script_number(s, 1);
        stream(choice % 8 % SIGNALS, choice / 64 + 1);
        break;
    }
    case UPLOAD:
        upload(s);
        break;
    case WAIT:
        rig.now_ms += script_number(s, 4);
        EXPECT(!ictus_board_buzzes(&rig.board) ||
               ictus_board_state(&rig.board) == ICTUS_STATE_ALARM ||
               ictus_board_state(&rig.board) == ICTUS_STATE_FAULT);
        break;
    case RESET:
        reset();
        break;
    case LIVE:
        live(script_number(s, 1));
        break;
    default:
        ictus_board_act(&rig.board, (ictus_action)(script_number(s, 1) % 8), 0, &event);
    }
}

int LLVMFuzzerInitialize(int *count, char ***arguments) {
    (void)count, (void)arguments;
    rig_load();
    for (uint32_t i = 0; i <= MODELS; i++) {
        rig_renew(i < MODELS ? &rig_models[i] : NULL, i % CHIPS);
        host = (struct host_state){.request.bytes = {0, 0, 0xD0, 0xFF}}; /* soon to wrap */
        greet();
        send_request(ICTUS_REQUEST_START, "", 0);
        stream(SIGNAL_BODY, 34);
        starts[i].rig = rig;
        starts[i].host = host;
        memcpy(starts[i].flash, rig_flash, FLASH_SIZE);
        memcpy(starts[i].ram, rig_ram, RAM_SIZE);
    }
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    script s = {data, size};
    const uint32_t start = script_number(&s, 1) % (MODELS + 1);
    rig = starts[start].rig;
    host = starts[start].host;
    memcpy(rig_flash, starts[start].flash, FLASH_SIZE);
    memcpy(rig_ram, starts[start].ram, RAM_SIZE);
    for (uint32_t steps = 0; s.left > 0 && steps < MAX_STEPS; steps++) {
        step(&s);
    }
    greet();
    reset();
    return 0;
}
