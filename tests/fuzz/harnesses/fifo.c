/* Checks sample_fifo.h. An input is a model, an ADC's step, and bursts of frames, losses and
 * drains, with frames that interrupt a drain too. Every frame must reach the stream, as samples or
 * as a gap, and no loss or loose electrode may go unreported. */
#include "board/sample_fifo.h"
#include "rig.h"

#define MAX_FRAMES 3000

enum { PUT, LOSE, DRAIN, INTERRUPTED_DRAIN, STEPS };

static ictus_sample_fifo fifo;
static script *input;
static uint32_t frames, interruptions;
static uint8_t reported; /* faults */

static void put_frames(uint32_t count) {
    const uint32_t loose = script_number(input, 1), wobble = script_number(input, 1);
    int32_t codes[ICTUS_RESAMPLER_CHANNELS];
    for (uint32_t c = 0; c < fifo.resampler.channels; c++) {
        codes[c] = (int32_t)(script_number(input, 3) << 8) >> 8;
    }
    for (; count > 0; count--, frames++) {
        codes[0] ^= (int32_t)(frames * wobble % 512);
        ictus_sample_fifo_put(&fifo, codes, loose < 0xF0 ? 0 : loose % 4);
    }
}

/* The drain calls this between its own reads and writes, as an interrupt would come. */
static void interrupt(void *context, bool computing) {
    (void)context, (void)computing;
    reported |= rig.board.faults;
    if (interruptions > 0) {
        interruptions--;
        put_frames(script_number(input, 1) % 8);
    }
}

static void drain(void) {
    ictus_sample_fifo_drain(&fifo, &rig.board);
    reported |= rig.board.faults;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    script s = {data, size};
    input = &s;
    frames = interruptions = reported = 0;
    rig_renew(&rig_models[script_number(&s, 1) % MODELS], 0);
    rig.port.mark = interrupt;
    EXPECT(ictus_board_go_live(&rig.board));
    const float uv_per_code = (float)(script_number(&s, 1) + 1) / 2560;
    EXPECT(ictus_sample_fifo_start(&fifo, ictus_board_model(&rig.board), uv_per_code));
    while (s.left > 0 && frames < MAX_FRAMES) {
        const uint32_t kind = script_number(&s, 1) % STEPS, count = script_number(&s, 1);
        if (kind == PUT) {
            put_frames(count);
        } else if (kind == LOSE) {
            ictus_sample_fifo_lose(&fifo, count);
            frames += count;
        } else {
            interruptions = kind == INTERRUPTED_DRAIN ? count % 16 : 0;
            drain();
        }
        EXPECT(fifo.written - fifo.drained <= ICTUS_SAMPLE_FIFO_SIZE);
    }
    interruptions = 0;
    ictus_sample_fifo_lose(&fifo, 0); /* which releases a frame that blanking holds back */
    drain();

    const uint32_t rate_hz = ictus_board_signal(&rig.board)->rate_hz;
    EXPECT(rig.board.capture.buffer.end ==
           (frames * rate_hz + ICTUS_ADC_RATE_HZ - 1) / ICTUS_ADC_RATE_HZ);
    /* At 200 Hz, one lost frame may fall between two samples. */
    EXPECT(fifo.lost == 0 || rate_hz < ICTUS_ADC_RATE_HZ || reported & ICTUS_FAULT_LOST);
    EXPECT(fifo.loose == 0 || rate_hz < ICTUS_ADC_RATE_HZ || reported & ICTUS_FAULT_LEAD_OFF);
    EXPECT(fifo.lost > 0 || !(reported & ICTUS_FAULT_LOST));
    rig_reach("lost", fifo.lost > 0);
    rig_reach("loose", fifo.loose > 0);
    return 0;
}
