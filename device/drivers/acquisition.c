#include "acquisition.h"

#include "chip.h"
#include "front_end.h"

/* An ADS1299 starts correctly only from a reset after VCAP1 has charged to 1.1 V (SBAS499, 11.1).
 * That can take over a second, and no register shows it. */
#define POWER_UP_MS 2000
#define PROBE_MS 200
#define REFERENCE_MS 200 /* the ADC's voltage reference needs 150 ms to start */
#define RETRY_MS 1000
#define FRAME_MS (1000 / ICTUS_ADC_RATE_HZ)

typedef enum { PROBING, IDLE, STARTING, SETTLING, CONVERTING } phase;

static ictus_sample_fifo fifo;
static phase current_phase = PROBING;
static uint32_t entered_ms, wait_ms = POWER_UP_MS;
static uint32_t appeared_ms; /* when the ADC was powered, at the latest */
static uint32_t stream, channels;
static const front_end_part *part; /* whose codes the FIFO takes */
static bool absent;                /* no ADC answered the last probe */
static bool supported;             /* the FIFO can produce the stream's signal */
static bool failed;                /* frames are being lost */
static uint32_t accounted_ms;      /* after a failure: earlier frames are queued or counted lost */

static void enter(phase next, uint32_t after_ms) {
    current_phase = next;
    entered_ms = clock_milliseconds();
    wait_ms = after_ms;
}

/* Resets the ADC, and returns its part if it is ready. Otherwise it enters `retry`: an ADC that has
 * just appeared may just have been powered. */
static const front_end_part *probe(phase retry) {
    const front_end_part *found = front_end_reset();
    const uint32_t now_ms = clock_milliseconds();
    if (!found || absent) {
        appeared_ms = now_ms;
    }
    absent = !found;
    if (now_ms - appeared_ms < POWER_UP_MS) {
        enter(retry, found ? POWER_UP_MS - (now_ms - appeared_ms) : PROBE_MS);
        return NULL;
    }
    return found;
}

/* A reset also turns off the currents through the electrodes. */
static void fail(uint32_t retry_ms) {
    front_end_reset();
    failed = true;
    enter(STARTING, retry_ms);
}

static void start_fifo(const ictus_board *board) {
    supported = ictus_sample_fifo_start(&fifo, ictus_board_model(board), part->uv_per_code);
}

static void follow_stream(ictus_board *board) {
    const uint32_t wanted = ictus_board_go_live(board);
    if (wanted == stream) {
        return;
    }
    front_end_reset();
    stream = wanted;
    failed = false;
    accounted_ms = clock_milliseconds();
    if (stream) {
        start_fifo(board);
        channels = ictus_board_signal(board)->channels;
    }
    enter(stream ? STARTING : IDLE, 0);
}

static void start_adc(const ictus_board *board) {
    const front_end_part *found = probe(STARTING);
    if (!found) {
        failed = true;
        return;
    }
    if (found != part) {
        part = found;
        start_fifo(board);
    }
    if (supported && front_end_configure(channels)) {
        enter(SETTLING, REFERENCE_MS);
    } else {
        fail(RETRY_MS);
    }
}

static void take_step(const ictus_board *board) {
    switch (current_phase) {
    case PROBING:
        part = probe(PROBING);
        if (part) {
            enter(IDLE, 0);
        }
        break;
    case IDLE:
        break;
    case STARTING:
        start_adc(board);
        break;
    case SETTLING:
        failed = false;
        front_end_convert(&fifo);
        enter(CONVERTING, 0);
        break;
    case CONVERTING:
        if (!front_end_is_converting()) {
            accounted_ms = front_end_last_good_ms();
            fail(0);
        }
        break;
    }
}

bool acquisition_poll(ictus_board *board) {
    if (current_phase != PROBING) {
        follow_stream(board);
    }
    const uint32_t now_ms = clock_milliseconds();
    if (failed) {
        ictus_sample_fifo_lose(&fifo, (now_ms - accounted_ms) / FRAME_MS);
        accounted_ms = now_ms;
    }
    if (stream) {
        ictus_sample_fifo_drain(&fifo, board);
    }
    if (clock_milliseconds() - entered_ms >= wait_ms) {
        take_step(board);
    }
    return stream != 0;
}
