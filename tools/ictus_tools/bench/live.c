/* A board for the emulator: its flash is RAM, and its clock follows the frames. It is linked
 * against a firmware image, so the code that is counted is the code that is flashed. */
#include <string.h>

#include "board/sample_fifo.h"

#define PAGE_SIZE 2048u
#define SLOT_SIZE (128u * 1024)
#define SIGNATURES_SIZE (16u * 1024)
#define STORE_SIZE ICTUS_STORE_SIZE(PAGE_SIZE, SIGNATURES_SIZE, ICTUS_LABELS, ICTUS_LABELS)
#define RAM_SIZE (1024u * 1024)

typedef struct {
    ictus_port port;
    ictus_board board;
    ictus_sample_fifo fifo;
    uint32_t now_ms;
    uint32_t ram[RAM_SIZE / sizeof(uint32_t)];
    uint64_t flash[(2 * SLOT_SIZE + STORE_SIZE) / sizeof(uint64_t)];
} rig;

static bool erase(void *context, uint32_t offset) {
    return memset((uint8_t *)((rig *)context)->flash + offset, 0xFF, PAGE_SIZE);
}

static bool program(void *context, uint32_t offset, const void *words, uint32_t size) {
    return memcpy((uint8_t *)((rig *)context)->flash + offset, words, size);
}

static uint32_t milliseconds(void *context) {
    return ((rig *)context)->now_ms;
}

/* No host talks to it. */
static void send(void *context, const uint8_t *bytes, uint32_t count) {
    (void)context;
    (void)bytes;
    (void)count;
}

static void restart(void *context) {
    (void)context;
}

static void mark(void *context, bool computing) {
    (void)context;
    (void)computing;
}

uint32_t live_size(void) {
    return sizeof(rig);
}

/* Returns whether the board went live. A code is a sixteenth of the model's count. */
bool live_start(rig *r, const void *model, uint32_t size) {
    memset(r->flash, 0xFF, sizeof r->flash);
    r->port = (ictus_port){.context = r,
                           .send = send,
                           .restart = restart,
                           .name = "rig",
                           .erase = erase,
                           .program = program,
                           .milliseconds = milliseconds,
                           .cycles = milliseconds,
                           .mark = mark,
                           .flash = (const uint8_t *)r->flash,
                           .flash_size = sizeof r->flash,
                           .page_size = PAGE_SIZE,
                           .write_size = 8,
                           .history_s = ICTUS_HISTORY_S,
                           .seizures = ICTUS_LABELS,
                           .rejections = ICTUS_LABELS,
                           .clips = ICTUS_CLIPS,
                           .slot_size = SLOT_SIZE,
                           .signatures_size = SIGNATURES_SIZE,
                           .ram = r->ram,
                           .ram_size = RAM_SIZE,
                           .built_in = model,
                           .built_in_size = size};
    return ictus_board_start(&r->board, &r->port) == ICTUS_OK && ictus_board_go_live(&r->board) &&
           ictus_sample_fifo_start(&r->fifo, ictus_board_model(&r->board),
                                   ictus_board_signal(&r->board)->uv_per_count / 16);
}

/* What the ADC's interrupt does with its frames. */
void live_put(rig *r, const int32_t *codes, uint32_t frames) {
    for (; frames > 0; frames--, codes += r->fifo.resampler.channels) {
        ictus_sample_fifo_put(&r->fifo, codes, 0);
        r->now_ms += 1000 / ICTUS_ADC_RATE_HZ;
    }
}

/* What the main loop does with them. */
void live_drain(rig *r) {
    ictus_sample_fifo_drain(&r->fifo, &r->board);
}

/* Returns the second of the newest example. */
uint32_t live_newest_example(const rig *r) {
    const ictus_examples *examples = &r->board.learner.recorder.examples;
    return examples->count ? examples->slots[examples->order[examples->count - 1]].second : 0;
}
