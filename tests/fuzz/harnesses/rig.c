#include "rig.h"

#include <stdio.h>

#include "base/crc32.h"

rig_state rig;
uint8_t rig_flash[FLASH_SIZE] __attribute__((aligned(8)));
uint8_t rig_ram[RAM_SIZE] __attribute__((aligned(4)));
fixture rig_models[MODELS];

static fixture eeg, ecg;

void rig_fail(const char *condition, const char *file, int line) {
    fprintf(stderr, "%s:%d: broken invariant: %s\n", file, line, condition);
    abort();
}

#define MAX_CHECKPOINTS 64
static struct {
    const char *name;
    uint32_t which, count;
} checkpoints[MAX_CHECKPOINTS];

void rig_reach(const char *name, uint32_t which) {
    uint32_t i = 0;
    while (checkpoints[i].name && (checkpoints[i].name != name || checkpoints[i].which != which)) {
        EXPECT(++i < MAX_CHECKPOINTS - 1);
    }
    checkpoints[i].name = name;
    checkpoints[i].which = which;
    checkpoints[i].count++;
}

static void print_checkpoints(void) {
    for (uint32_t i = 0; checkpoints[i].name; i++) {
        fprintf(stderr, "reached %s %u: %u\n", checkpoints[i].name, checkpoints[i].which,
                checkpoints[i].count);
    }
}

script script_part(script *s, size_t most) {
    const script part = {s->next, most < s->left ? most : s->left};
    s->next += part.left;
    s->left -= part.left;
    return part;
}

uint32_t script_number(script *s, uint32_t bytes) {
    const script part = script_part(s, bytes);
    uint32_t number = 0;
    memcpy(&number, part.next, part.left);
    return number;
}

static fixture load(const char *name, uint32_t number) {
    char path[4096];
    const char *folder = getenv("ICTUS_FIXTURES");
    EXPECT(folder);
    snprintf(path, sizeof path, "%s/%s%u", folder, name, number);
    FILE *file = fopen(path, "rb");
    EXPECT(file && fseek(file, 0, SEEK_END) == 0);
    fixture loaded = {.size = (uint32_t)ftell(file)};
    loaded.bytes = malloc(loaded.size);
    rewind(file);
    EXPECT(fread(loaded.bytes, loaded.size, 1, file) == 1);
    fclose(file);
    return loaded;
}

void rig_load(void) {
    for (uint32_t i = 0; i < MODELS; i++) {
        rig_models[i] = load("model", i + 1);
    }
    eeg = load("signal", 256);
    ecg = load("signal", 200);
    atexit(print_checkpoints);
}

/* A harness that needs more defines its own. */
__attribute__((weak)) int LLVMFuzzerInitialize(int *count, char ***arguments) {
    (void)count, (void)arguments;
    rig_load();
    return 0;
}

void rig_fix_crc(uint8_t *model, uint32_t size) {
    if (size >= 16) {
        memcpy(model + 8, &size, 4);
        const uint32_t crc = ictus_crc32(0, model, size - 4);
        memcpy(model + size - 4, &crc, 4);
    }
}

static int16_t sample_of(uint32_t kind, const fixture *body, uint32_t at) {
    const uint32_t mixed = at * 2654435761u;
    switch (kind) {
    case SIGNAL_BODY:
        return ((const int16_t *)body->bytes)[at % (body->size / 2)];
    case SIGNAL_NOISE:
        return (int16_t)((mixed ^ mixed >> 15) * mixed >> 16);
    case SIGNAL_RAILS:
        return at / 8 % 2 ? INT16_MAX : 0;
    case SIGNAL_SPIKES: /* as fast as a heart is believed to beat */
        return (int16_t)(at % 41 < 3 ? 3000 : mixed >> 28);
    default:
        return 7;
    }
}

void rig_signal(uint32_t kind, const ictus_signal *signal, uint32_t first, uint32_t count,
                int16_t *samples) {
    const fixture *body = signal->rate_hz == 200 ? &ecg : &eeg;
    for (uint32_t at = first; at != first + count; at++) {
        for (uint32_t c = 0; c < signal->channels; c++) {
            *samples++ = sample_of(kind, body, at + 5 * c);
        }
    }
}

void rig_check_decision(const ictus_decision *decision, const ictus_signatures *signatures) {
    EXPECT(decision->score <= ICTUS_SCORE_ONE && decision->seizure <= 1);
    EXPECT(decision->state <= ICTUS_STATE_MUTED && decision->faults < 32 && decision->level <= 2);
    EXPECT(!decision->faults || decision->state == ICTUS_STATE_FAULT ||
           decision->state == ICTUS_STATE_ALARM);
    EXPECT(decision->match.index < ictus_max(signatures->count, 1));
    EXPECT(decision->match.origin <= ICTUS_ORIGIN_UNCONFIRMED && decision->match.distance >= 0.0f);
}

/* Takes `size` bytes within one page to `wanted`, or erases them if that is NULL. */
static bool change(uint32_t offset, const uint8_t *wanted, uint32_t size) {
    EXPECT(offset % size == 0 && offset < rig.port.flash_size);
    const bool torn = rig.writes++ == rig.cut_at;
    const uint32_t page = rig.port.page_size;
    if (rig.dead_page != NEVER && offset / page == rig.dead_page * SECTOR / page) {
        return rig.dead_page_lies && rig_has_power();
    }
    uint8_t *bytes = rig_flash + offset;
    for (uint32_t i = 0; wanted && i < size; i++) {
        if (bytes[i] != 0xFF) {
            return false;
        }
    }
    if (torn) {
        for (uint32_t i = 0; i < size; i++) {
            bytes[i] ^= (bytes[i] ^ (wanted ? wanted[i] : 0xFF)) & rig.torn;
        }
    } else if (rig_has_power()) {
        wanted ? memcpy(bytes, wanted, size) : memset(bytes, 0xFF, size);
    }
    return rig_has_power();
}

static bool erase(void *context, uint32_t offset) {
    (void)context;
    return change(offset, NULL, rig.port.page_size);
}

static bool program(void *context, uint32_t offset, const void *words, uint32_t size) {
    (void)context;
    const uint32_t word = rig.port.write_size;
    EXPECT(size > 0 && size % word == 0 && (uintptr_t)words % 4 == 0);
    bool done = true;
    for (uint32_t at = 0; done && at < size; at += word) {
        done = change(offset + at, (const uint8_t *)words + at, word);
    }
    return done;
}

static void send(void *context, const uint8_t *bytes, uint32_t count) {
    (void)context;
    EXPECT(rig.sent_size + count <= sizeof rig.sent);
    memcpy(rig.sent + rig.sent_size, bytes, count);
    rig.sent_size += count;
}

static void restart(void *context) {
    (void)context;
    rig.restart_due = true;
}

static uint32_t milliseconds(void *context) {
    (void)context;
    return rig.now_ms;
}

static uint32_t time_of(void *context) {
    (void)context;
    return rig.time;
}

static void set_time(void *context, uint32_t time) {
    (void)context;
    rig.time = time;
}

void rig_renew(const fixture *built_in, uint32_t chip) {
    static const struct {
        uint32_t page_size, write_size, history_s, seizures, rejections, clips;
    } KINDS[CHIPS] = {{2048, 8, ICTUS_HISTORY_S, ICTUS_LABELS, ICTUS_LABELS, ICTUS_CLIPS},
                      {4096, 4, ICTUS_HISTORY_S, ICTUS_LABELS, ICTUS_LABELS, ICTUS_CLIPS},
                      {256, 32, 60, 2, 1, 1},
                      {4096, 16, 600, 3, ICTUS_LABELS, 2}};
    const uint32_t page = KINDS[chip].page_size;
    memset(rig_flash, 0xFF, FLASH_SIZE);
    rig = (rig_state){
        .port = {.send = send,
                 .erase = erase,
                 .program = program,
                 .restart = restart,
                 .milliseconds = milliseconds,
                 .cycles = milliseconds,
                 .time = time_of,
                 .set_time = set_time,
                 .flash = rig_flash,
                 .flash_size =
                     STORE_AT + ICTUS_STORE_SIZE(page, SIGNATURES_SIZE, KINDS[chip].seizures,
                                                 KINDS[chip].rejections),
                 .page_size = page,
                 .write_size = KINDS[chip].write_size,
                 .history_s = KINDS[chip].history_s,
                 .seizures = KINDS[chip].seizures,
                 .rejections = KINDS[chip].rejections,
                 .clips = KINDS[chip].clips,
                 .slot_size = SLOT_SIZE,
                 .signatures_size = SIGNATURES_SIZE,
                 .ram = rig_ram,
                 .ram_size = RAM_SIZE,
                 .built_in = built_in ? built_in->bytes : NULL,
                 .built_in_size = built_in ? built_in->size : 0,
                 .name = "rig"},
        .now_ms = UINT32_MAX - 10000,
        .dead_page = NEVER,
    };
    rig_boot();
}

void rig_boot(void) {
    rig.cut_at = NEVER;
    rig.restart_due = false;
    memset(rig_ram, 0xA5, RAM_SIZE);
    EXPECT(ictus_board_start(&rig.board, &rig.port) == ICTUS_OK);
}
