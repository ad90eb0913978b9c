/* Turns a stream of samples into filtered, overlapping windows, and flags each one's faults.
 *
 * The first stage takes the difference of successive samples modulo 2^16. A sample is therefore
 * just the low 16 bits of the ADC's count: an electrode offset or drift of any size cancels
 * exactly, and nothing saturates. The model's filter sections undo the difference above their
 * cut-off. */
#ifndef ICTUS_WINDOWER_H
#define ICTUS_WINDOWER_H

#include "base/reader.h"
#include "base/status.h"
#include "dsp/biquad.h"

#define ICTUS_MAX_CHANNELS 32
#define ICTUS_MAX_SECTIONS 6
#define ICTUS_MAX_WINDOW 16384
#define ICTUS_MAX_OVERLAP 64 /* steps in a window */
#define ICTUS_LABEL_SIZE 16

enum {
    ICTUS_FAULT_LOST = 1,     /* samples are missing */
    ICTUS_FAULT_FLAT = 2,     /* a channel is flat or railed, or has no EEG */
    ICTUS_FAULT_RANGE = 4,    /* a channel left the physiological range */
    ICTUS_FAULT_BEATS = 8,    /* the ECG detector found too few heartbeats */
    ICTUS_FAULT_LEAD_OFF = 16 /* a live source found an electrode loose */
};

/* A model's signal block. Its filter sections and channel names follow it. */
typedef struct {
    uint16_t rate_hz;
    uint16_t window; /* samples, before decimation */
    uint16_t step;   /* samples between decisions */
    uint16_t channels;
    uint16_t decimation;
    uint16_t sections;
    uint16_t flat_samples; /* a channel is flat once it stays this long ... */
    uint16_t flat_counts;  /* ... within this distance of one value */
    float uv_per_count;
    float range_uv;
} ictus_signal;
ICTUS_WIRE_SIZE(ictus_signal, 24);

typedef struct {
    ictus_biquad_state filter[ICTUS_MAX_SECTIONS];
    int32_t drift;     /* counts moved since the present flat run began */
    uint32_t flat_run; /* that run's length, up to flat_samples */
    int16_t previous;
    uint8_t flat_left;  /* windows still to come that hold a flat run */
    uint8_t range_left; /* and that hold a value out of range */
} ictus_channel;

typedef struct {
    const ictus_signal *signal;
    ictus_channel *channels;
    float *windows;  /* [channel][window / decimation], oldest first */
    uint32_t filled; /* samples in the window, before decimation */
    uint32_t start;  /* the window's first sample in the stream, modulo 2^32 */
    /* Up to this many lost samples in a step repeat the previous one, so that the window can still
     * be scored. It is 0 after ictus_windower_start, and the caller may set it then. */
    uint16_t max_bridged;
    uint16_t bridged;  /* in this step */
    uint8_t lost_left; /* windows still to come that hold a lost sample */
    uint8_t gap_left;  /* and that hold one which was not bridged */
    bool primed;       /* the channels' `previous` values are real samples */
} ictus_windower;

/* Valid until the next call of ictus_windower_feed. */
typedef struct {
    /* Microvolts. A flat channel points at a live one, so that one loose electrode neither
     * looks like a seizure nor hides one. */
    const float *channels[ICTUS_MAX_CHANNELS];
    uint32_t start; /* its first sample in the stream, modulo 2^32 */
    uint32_t flat;  /* a bit for each flat channel */
    uint8_t faults;
    bool unscored; /* there is nothing to score: it has a gap, or every channel is flat */
} ictus_window;

/* Reads and checks a signal block. Returns NULL if it is not valid. */
const ictus_signal *ictus_signal_read(ictus_reader *reader);

/* The values a channel has in one window. */
static inline uint32_t ictus_window_length(const ictus_signal *signal) {
    return (uint32_t)signal->window / signal->decimation;
}

/* Whether windows have this rate and number of samples, with no decimation. */
static inline bool ictus_signal_is(const ictus_signal *signal, uint32_t rate_hz, uint32_t window) {
    return signal->rate_hz == rate_hz && signal->window == window && signal->decimation == 1;
}

/* Returns a channel's name: ICTUS_LABEL_SIZE bytes, padded with zeroes. */
const char *ictus_signal_label(const ictus_signal *signal, uint32_t channel);

/* The samples that are still to come in this step. */
static inline uint32_t ictus_windower_room(const ictus_windower *windower) {
    return windower->signal->step - windower->filled % windower->signal->step;
}

uint32_t ictus_windower_ram(const ictus_signal *signal);

/* `ram` holds ictus_windower_ram bytes, aligned to 4. */
void ictus_windower_start(ictus_windower *windower, const ictus_signal *signal, void *ram);

/* Takes up to `*count` samples of every channel, interleaved, or as many lost ones if `samples` is
 * NULL. Stops at the end of a step and sets `*count` to the number taken. Returns true, with
 * `window` filled, if that completed a window. How the stream is cut up changes no result. */
bool ictus_windower_feed(ictus_windower *windower, const int16_t *samples, uint32_t *count,
                         ictus_window *window);

#endif
