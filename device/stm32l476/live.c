/* Finds the converter, keeps it running for the board's live stream, and restarts it if it fails.
 * Nothing here waits: each step is taken in the first turn of the main loop after it is due. */
#include "drivers.h"

#define SEEK_MS 200      /* also before the first try: the converter needs 128 ms to start */
#define REFERENCE_MS 200 /* its reference starts in 150 */
#define RETRY_MS 1000
#define FRAME_MS (1000 / ICTUS_ADC_RATE_HZ)

typedef enum { SEEKING, IDLE, STARTING, SETTLING, CONVERTING } phase;

static ictus_sample_fifo intake;
static phase present_phase = SEEKING;
static uint32_t entered_ms, wait_ms = SEEK_MS;
static uint32_t stream, channels;
static bool suits;  /* the stream's signal is one that the intake can give */
static bool failed; /* so frames are being lost */
static uint32_t
    known_ms; /* after a failure, every frame until then has been put or counted as lost */

static void enter(phase next, uint32_t after_ms) {
    present_phase = next;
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
    const uint32_t wanted = ictus_board_listen(board);
    if (wanted == stream) {
        return;
    }
    ads1299_reset();
    stream = wanted;
    failed = false;
    known_ms = clock_milliseconds();
    if (stream) {
        const ictus_signal *signal = ictus_board_signal(board);
        suits = ictus_sample_fifo_start(&intake, signal, ADS1299_UV_PER_CODE);
        channels = signal->channels;
    }
    enter(stream ? STARTING : IDLE, 0);
}

static void take_step(void) {
    switch (present_phase) {
    case SEEKING:
        enter(ads1299_reset() ? IDLE : SEEKING, SEEK_MS);
        break;
    case IDLE:
        break;
    case STARTING:
        if (suits && ads1299_configure(channels)) {
            enter(SETTLING, REFERENCE_MS);
        } else {
            fail(RETRY_MS);
        }
        break;
    case SETTLING:
        failed = false;
        ads1299_convert(&intake);
        enter(CONVERTING, 0);
        break;
    case CONVERTING:
        if (!ads1299_is_converting()) {
            known_ms = ads1299_last_well_ms();
            fail(0);
        }
        break;
    }
}

bool live_serve(ictus_board *board) {
    if (present_phase != SEEKING) {
        follow_stream(board);
    }
    const uint32_t now_ms = clock_milliseconds();
    if (failed) {
        ictus_sample_fifo_lose(&intake, (now_ms - known_ms) / FRAME_MS);
        known_ms = now_ms;
    }
    if (stream) {
        ictus_sample_fifo_drain(&intake, board);
    }
    if (clock_milliseconds() - entered_ms >= wait_ms) {
        take_step();
    }
    return stream != 0;
}
