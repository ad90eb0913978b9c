/* Checks resampler.h. An input is a rate, a number of channels, and pieces of any differences or
 * of lost ones. Each output must be the filter's sum by its definition, however the input is cut.
 */
#include "dsp/resampler.h"
#include "rig.h"

#define MAX_INPUTS 512

static int64_t values[MAX_INPUTS][ICTUS_RESAMPLER_CHANNELS];

/* `newest` counts the inputs that were not lost. A row of the table holds the filter's running sums
 * less 2^14, oldest first. */
static int16_t filtered(const int16_t *row, uint32_t newest, uint32_t channel) {
    int64_t sum = 1 << 13;
    for (uint32_t k = 0; k < ICTUS_RESAMPLER_TAPS && k <= newest; k++) {
        const int32_t before = k ? row[ICTUS_RESAMPLER_TAPS - k] : -(1 << 14);
        sum += (row[ICTUS_RESAMPLER_TAPS - 1 - k] - before) * values[newest - k][channel];
    }
    return (int16_t)((uint64_t)sum >> 14);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    script s = {data, size};
    const uint32_t choice = script_number(&s, 1), rate_hz = choice & 1 ? 256 : 200;
    const uint32_t channels = 1 + choice / 2 % ICTUS_RESAMPLER_CHANNELS;
    ictus_resampler resampler;
    EXPECT(ictus_resampler_start(&resampler, rate_hz, channels));
    uint64_t inputs = 0, outputs = 0;
    for (uint32_t kept = 0; s.left > 0 && kept + ICTUS_RESAMPLER_INPUT <= MAX_INPUTS;) {
        const uint32_t piece = script_number(&s, 1);
        const bool lost = piece >= 0xF0;
        const uint32_t count =
            lost ? script_number(&s, 2) : piece % (ICTUS_RESAMPLER_INPUT / channels + 1);
        int16_t samples[ICTUS_RESAMPLER_OUTPUT];
        int16_t *differences = malloc(lost ? 0 : count * channels * sizeof(int16_t));
        for (uint32_t i = 0; !lost && i < count * channels; i++) {
            const uint32_t row = kept + i / channels, c = i % channels;
            differences[i] = (int16_t)script_number(&s, 2);
            values[row][c] = (row ? values[row - 1][c] : 0) + differences[i];
        }
        const uint32_t made = lost ? ictus_resampler_skip(&resampler, count)
                                   : ictus_resampler_run(&resampler, differences, count, samples);
        for (uint32_t i = 0; !lost && i < made * channels; i++) {
            const uint64_t at = (outputs + i / channels) * resampler.down;
            const uint32_t newest = kept + (uint32_t)(at / resampler.up - inputs);
            EXPECT(samples[i] ==
                   filtered(resampler.phases[at % resampler.up], newest, i % channels));
            rig_reach("rate", rate_hz);
        }
        free(differences);
        kept += lost ? 0 : count;
        inputs += count;
        outputs += made;
        EXPECT(outputs == (inputs * rate_hz + ICTUS_ADC_RATE_HZ - 1) / ICTUS_ADC_RATE_HZ);
    }
    return 0;
}
