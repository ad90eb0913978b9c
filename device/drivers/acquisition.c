#include "acquisition.h"

#include "ads1299.h"
#include "chip.h"

#define PROBE_MS 200     /* also before the first try: the ADC needs 128 ms to start */
#define REFERENCE_MS 200 /* the ADC's voltage reference needs 150 ms to start */
#define RETRY_MS 1000
#define FRAME_MS (1000 / ICTUS_ADC_RATE_HZ)

typedef enum { PROBING, IDLE, STARTING, SETTLING, CONVERTING } phase;

static ictus_sample_fifo fifo;
static phase current_phase = PROBING;
static uint32_t entered_ms, wait_ms = PROBE_MS;
static uint32_t stream, channels;
static bool supported;        /* the FIFO can produce the stream's signal */
static bool failed;           /* frames are being lost */
static uint32_t accounted_ms; /* after a failure: earlier frames are queued or counted lost */

static void enter(phase next, uint32_t after_ms) {
    current_phase = next;
    entered_ms = clock_milliseconds();
    wait_ms = after_ms;
}

/* A reset also turns off the currents through the electrodes. */
static void fail(uint32_t retry_ms) {
    ads1299_reset();
    failed = true;
    enter(STARTING, retry_ms);
}

static void follow_stream(ictus_board *board) {
    const uint32_t wanted = ictus_board_go_live(board);
    if (wanted == stream) {
        return;
    }
    ads1299_reset();
    stream = wanted;
    failed = false;
    accounted_ms = clock_milliseconds();
    if (stream) {
        supported = ictus_sample_fifo_start(&fifo, ictus_board_model(board), ADS1299_UV_PER_CODE);
        channels = ictus_board_signal(board)->channels;
    }
    enter(stream ? STARTING : IDLE, 0);
}

static void take_step(void) {
    switch (current_phase) {
    case PROBING:
        enter(ads1299_reset() ? IDLE : PROBING, PROBE_MS);
        break;
    case IDLE:
        break;
    case STARTING:
        if (supported && ads1299_configure(channels)) {
            enter(SETTLING, REFERENCE_MS);
        } else {
            fail(RETRY_MS);
        }
        break;
    case SETTLING:
        failed = false;
        ads1299_convert(&fifo);
        enter(CONVERTING, 0);
        break;
    case CONVERTING:
        if (!ads1299_is_converting()) {
            accounted_ms = ads1299_last_good_ms();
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
        take_step();
    }
    return stream != 0;
}
