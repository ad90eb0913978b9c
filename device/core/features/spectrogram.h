/* One channel's input to the recurrent EpilepsyNet: the log spectrum of a 4 s window at 64 Hz, and
 * how it differs from the last few seconds and from the wearer's baseline. */
#ifndef ICTUS_SPECTROGRAM_H
#define ICTUS_SPECTROGRAM_H

#include <stdbool.h>
#include <stdint.h>

#include "base/linkage.h"
#include "dsp/spectrum.h"

#define ICTUS_SPECTROGRAM_BANDS 48 /* from 1 to 30 Hz, wider as the frequency rises */
#define ICTUS_SPECTROGRAM_INPUTS 3 /* per band: fast change, level, change from the baseline */
#define ICTUS_SPECTROGRAM_WORK (2 * ICTUS_SHORT_SAMPLES) /* floats */

/* Time constants, in windows. The baseline all but stops during a seizure, so as not to absorb it.
 */
#define ICTUS_LEVEL_WINDOWS 3
#define ICTUS_BASELINE_WINDOWS 50
#define ICTUS_HELD_BASELINE_WINDOWS 7200

/* Starts as all zeroes. */
typedef struct {
    uint32_t windows; /* seen so far, up to ICTUS_BASELINE_WINDOWS */
    float level[ICTUS_SPECTROGRAM_BANDS];
    float baseline[ICTUS_SPECTROGRAM_BANDS];
} ictus_spectrogram;

/* Writes log2 of each band's mean power per 0.25 Hz, in square microvolts. `x` is
 * ICTUS_SHORT_SAMPLES microvolts. Returns false if it is too small to be EEG, as an amplifier's own
 * noise is, and what the filter leaves of mains. */
ICTUS_PRIVATE bool ictus_log_spectrum(const float *x, float *work, float *bands);

/* Takes the next window's log spectrum, and writes the network's inputs as [input][band]. */
ICTUS_PRIVATE void ictus_spectrogram_update(ictus_spectrogram *spectrogram, const float *bands,
                                            bool hold_baseline, float *inputs);

#endif
