/* Checks port.h. An input is a port's numbers, of any value. Either it is refused and its flash is
 * untouched, or its board stays inside its RAM and flash and keeps all that it acknowledges. */
#include "base/crc32.h"
#include "rig.h"

#define LESSONS 3
#define SECONDS 24 /* the signal's seizure has raised an alarm by then */

static uint32_t alarms;

static void count_alarms(void *context, const ictus_event *event) {
    (void)context;
    alarms += event->kind == ICTUS_EVENT_ALARM;
}

static void stream(void) {
    int16_t samples[256 * ICTUS_MAX_CHANNELS];
    ictus_stream_switch(&rig.board, ICTUS_STREAM_SOURCE_LIVE);
    for (uint32_t second = 0; second < SECONDS; second++) {
        rig_signal(SIGNAL_BODY, ictus_board_signal(&rig.board), second * 256, 256, samples);
        ictus_board_feed(&rig.board, samples, 256, 0);
    }
}

/* A clip's first block follows its header, with a CRC that continues the header's. */
static uint32_t count_clips(void) {
    static uint8_t bytes[ICTUS_CLIP_CELL_SIZE];
    uint32_t count = 0;
    for (uint32_t cell = 0; cell < ICTUS_CLIP_CELLS; cell++) {
        const ictus_clip_header *clip = ictus_clip_at(&rig.board.slots, cell);
        if (clip) {
            ictus_clip_read(&rig.port, clip, 0, sizeof bytes, bytes);
            const uint32_t size = ictus_clip_block_size(clip->channels) - 4;
            const uint32_t crc = ictus_crc32(clip->crc, bytes + sizeof *clip, size);
            EXPECT(memcmp(bytes + sizeof *clip + size, &crc, 4) == 0);
            count++;
        }
    }
    return count;
}

static void wear(void) {
    alarms = 0;
    for (uint32_t lesson = 0; lesson < 2 * LESSONS; lesson++) {
        stream();
        ictus_event event;
        const ictus_action action = lesson % 2 ? ICTUS_ACTION_REJECT : ICTUS_ACTION_CONFIRM;
        EXPECT(ictus_board_act(&rig.board, action, 9, &event) == ICTUS_OK);
    }
    EXPECT(alarms == 2 * LESSONS);
    rig_boot();
    for (uint32_t age = 0; age <= LESSONS; age++) {
        const ictus_learner *learner = &rig.board.learner;
        EXPECT(!ictus_learner_label(learner, ICTUS_RING_SEIZURES, age) ==
               (age >= ictus_min(rig.port.seizures, LESSONS)));
        EXPECT(!ictus_learner_label(learner, ICTUS_RING_REJECTIONS, age) ==
               (age >= ictus_min(rig.port.rejections, LESSONS)));
    }
    const uint32_t clips = count_clips();
    EXPECT(clips <= rig.port.clips);
    rig_reach("clips", clips > 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    script s = {data, size};
    rig_renew(&rig_models[0], 0);
    ictus_port *port = &rig.port;
    uint32_t *const fields[] = {&port->page_size,       &port->write_size, &port->slot_size,
                                &port->signatures_size, &port->history_s,  &port->seizures,
                                &port->rejections,      &port->clips,      &port->flash_size,
                                &port->ram_size};
    for (uint32_t i = 0; i < ICTUS_LENGTH(fields); i++) {
        *fields[i] = script_number(&s, 4);
    }
    port->flash_size = ictus_min(port->flash_size, FLASH_SIZE);
    port->ram_size = ictus_min(port->ram_size, RAM_SIZE);
    port->ram = rig_ram + (RAM_SIZE - port->ram_size) / 4 * 4; /* where ASan guards its end */
    port->on_event = count_alarms;
    const ictus_status status = ictus_board_start(&rig.board, port);
    rig_reach("status", status);
    EXPECT((status == ICTUS_BAD_PORT) == (ictus_board_port_problem(port) != NULL));
    if (status == ICTUS_OK) {
        wear();
    } else {
        EXPECT(rig.writes == 0 && ictus_board_state(&rig.board) == ICTUS_STATE_FAULT);
    }
    return 0;
}
