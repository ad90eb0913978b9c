/* What the harnesses share: a board on flash that can fail, and the models and signals that
 * tests/fuzz/seeds.py has put in the folder $ICTUS_FIXTURES. */
#ifndef RIG_H
#define RIG_H

#include <stdlib.h>
#include <string.h>

#include "ictus.h"

#define EXPECT(condition) ((condition) ? (void)0 : rig_fail(#condition, __FILE__, __LINE__))
void rig_fail(const char *condition, const char *file, int line) __attribute__((noreturn));

/* Counts a coverage checkpoint. The counts are printed at the end, for the test to check. */
void rig_reach(const char *name, uint32_t which);

/* A fuzzer's input, read from the front. Past its end it is all zeroes. */
typedef struct {
    const uint8_t *next;
    size_t left;
} script;

uint32_t script_number(script *s, uint32_t bytes);
script script_part(script *s, size_t most);

typedef struct {
    uint8_t *bytes;
    uint32_t size;
} fixture;

/* A model of each detector, in the order of their numbers. */
#define MODELS 6
extern fixture rig_models[MODELS];

void rig_load(void);

/* Writes a model's right size and CRC into it. */
void rig_fix_crc(uint8_t *model, uint32_t size);

enum { SIGNAL_BODY, SIGNAL_NOISE, SIGNAL_RAILS, SIGNAL_FLAT, SIGNAL_SPIKES, SIGNALS };

/* Gives `count` samples of every channel, from the stream's sample `first` on. */
void rig_signal(uint32_t kind, const ictus_signal *signal, uint32_t first, uint32_t count,
                int16_t *samples);

/* Fails unless a decision keeps to protocol/SPEC.md. */
void rig_check_decision(const ictus_decision *decision, const ictus_signatures *signatures);

#define SECTOR                                                                                     \
    2048u /* the unit in which an input names a part of the flash, whatever its pages              \
           */
#define SLOT_SIZE (8 * SECTOR) /* with a cell for a clip */
#define SIGNATURES_SIZE (2 * SECTOR)
#define STORE_AT (2 * SLOT_SIZE)
#define FLASH_SIZE (STORE_AT + ICTUS_STORE_SIZE(4096, SIGNATURES_SIZE, ICTUS_LABELS, ICTUS_LABELS))
#define RAM_SIZE (96 * 1024 + ICTUS_EXAMPLES_SIZE(ICTUS_HISTORY_S))
#define NEVER UINT32_MAX

/* All that changes, so that a copy is a snapshot. */
typedef struct {
    ictus_board board;
    ictus_port port;
    uint32_t now_ms, time;
    bool restart_due;
    uint32_t writes;     /* erases and words, so far */
    uint32_t cut_at;     /* the write in which the power fails, or NEVER */
    uint8_t torn;        /* the bits that this write still changes */
    uint32_t dead_page;  /* the sector whose first page is dead, or NEVER */
    bool dead_page_lies; /* it reports success */
    uint32_t sent_size;
    uint8_t sent[ICTUS_MAX_REPLY + 16];
} rig_state;

/* Separate, so that ASan guards the ends of each. */
extern rig_state rig;
extern uint8_t rig_flash[FLASH_SIZE], rig_ram[RAM_SIZE];

/* Each has its own flash geometry, and keeps its own amounts. */
#define CHIPS 4

/* A new chip, with this model compiled in unless it is NULL. */
void rig_renew(const fixture *built_in, uint32_t chip);

/* Power-cycles the board: only the flash is kept, and the power cut ends. */
void rig_boot(void);

static inline bool rig_has_power(void) {
    return rig.writes <= rig.cut_at;
}

#endif
