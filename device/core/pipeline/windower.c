#include "pipeline/windower.h"

#include <math.h>
#include <string.h>

/* Samples filtered at a time, on the stack. */
#define FILTER_BLOCK 64

static const ictus_biquad *sections_of(const ictus_signal *signal) {
    return (const ictus_biquad *)(signal + 1);
}

const char *ictus_signal_label(const ictus_signal *signal, uint32_t channel) {
    return (const char *)(sections_of(signal) + signal->sections) + channel * ICTUS_LABEL_SIZE;
}

static uint8_t overlap_of(const ictus_signal *signal) {
    return (uint8_t)(signal->window / signal->step);
}

static bool timing_is_valid(const ictus_signal *s) {
    return s->rate_hz > 0 && s->decimation > 0 && ictus_within(s->window, 1, ICTUS_MAX_WINDOW) &&
           s->step > 0 && s->step % s->decimation == 0 && s->window % s->step == 0 &&
           s->window / s->step <= ICTUS_MAX_OVERLAP;
}

const ictus_signal *ictus_signal_read(ictus_reader *reader) {
    const ictus_signal *s = ictus_take(reader, 1, sizeof *s);
    if (!s || !timing_is_valid(s) || !ictus_within(s->channels, 1, ICTUS_MAX_CHANNELS) ||
        s->sections > ICTUS_MAX_SECTIONS || s->flat_samples == 0 ||
        !(s->uv_per_count >= 1e-3f && s->uv_per_count <= 1e3f) || !(s->range_uv > 0.0f) ||
        !ictus_take(reader, s->sections, sizeof(ictus_biquad)) ||
        !ictus_take(reader, s->channels, ICTUS_LABEL_SIZE)) {
        return NULL;
    }
    for (uint32_t i = 0; i < s->sections; i++) {
        if (!ictus_biquad_is_stable(&sections_of(s)[i])) {
            return NULL;
        }
    }
    return s;
}

uint32_t ictus_windower_ram(const ictus_signal *signal) {
    const uint32_t window_size = ictus_window_length(signal) * (uint32_t)sizeof(float);
    return signal->channels * ((uint32_t)sizeof(ictus_channel) + window_size);
}

void ictus_windower_start(ictus_windower *windower, const ictus_signal *signal, void *ram) {
    ictus_channel *channels = memset(ram, 0, ictus_windower_ram(signal));
    *windower = (ictus_windower){
        .signal = signal,
        .channels = channels,
        .windows = (float *)(channels + signal->channels),
    };
}

static float *window_of(const ictus_windower *windower, uint32_t channel) {
    return windower->windows + channel * ictus_window_length(windower->signal);
}

/* Writes one channel's differences in microvolts, and detects flat runs. */
static void difference_channel(const ictus_signal *signal, ictus_channel *channel,
                               const int16_t *samples, uint32_t count, float *out) {
    const uint32_t stride = signal->channels, tolerance = signal->flat_counts;
    const float uv_per_count = signal->uv_per_count;
    int32_t previous = channel->previous, drift = channel->drift;
    uint32_t flat_run = channel->flat_run;
    for (uint32_t i = 0; i < count; i++) {
        const int32_t sample = samples[i * stride];
        const int32_t difference = (int16_t)(sample - previous);
        previous = sample;
        out[i] = (float)difference * uv_per_count;
        drift += difference;
        if ((uint32_t)drift + tolerance > 2 * tolerance) {
            drift = 0;
            flat_run = 0;
        } else if (++flat_run >= signal->flat_samples) {
            flat_run = signal->flat_samples;
            channel->flat_left = overlap_of(signal);
        }
    }
    channel->previous = (int16_t)previous;
    channel->drift = drift;
    channel->flat_run = flat_run;
}

/* With no `samples`, each channel repeats its previous one. */
static void append_samples(ictus_windower *windower, const int16_t *samples, uint32_t count) {
    const ictus_signal *signal = windower->signal;
    const uint32_t decimation = signal->decimation;
    const float range_uv = signal->range_uv;
    /* Decimation keeps the last sample of each group, so a window ends on the newest one. */
    const uint32_t first_kept = decimation - 1 - windower->filled % decimation;
    for (uint32_t c = 0; c < signal->channels; c++) {
        ictus_channel *channel = &windower->channels[c];
        float block[FILTER_BLOCK];
        float *out = window_of(windower, c) + windower->filled / decimation;
        if (samples) {
            channel->previous = windower->primed ? channel->previous : samples[c];
            difference_channel(signal, channel, samples + c, count, block);
        } else {
            memset(block, 0, sizeof block);
        }
        ictus_biquad_run(sections_of(signal), channel->filter, signal->sections, block, count);
        for (uint32_t i = first_kept; i < count; i += decimation) {
            *out++ = block[i];
            if (fabsf(block[i]) > range_uv) {
                channel->range_left = overlap_of(signal);
            }
        }
    }
    windower->primed |= samples != NULL;
    windower->filled += count;
}

/* The window's values over the gap do not matter: it is unscored until the gap has passed. */
static void skip_samples(ictus_windower *windower, uint32_t count) {
    memset(windower->channels, 0, windower->signal->channels * sizeof(ictus_channel));
    windower->primed = false;
    windower->gap_left = overlap_of(windower->signal);
    windower->filled += count;
}

static void slide_window(ictus_windower *windower) {
    const ictus_signal *signal = windower->signal;
    const uint32_t dropped = (uint32_t)signal->step / signal->decimation;
    const uint32_t kept = ictus_window_length(signal) - dropped;
    for (uint32_t c = 0; c < signal->channels; c++) {
        float *window = window_of(windower, c);
        memmove(window, window + dropped, kept * sizeof(float));
    }
    windower->filled -= signal->step;
    windower->start += signal->step;
}

static void publish_window(const ictus_windower *windower, ictus_window *window) {
    const uint32_t channels = windower->signal->channels;
    const float *live = NULL;
    window->start = windower->start;
    window->flat = 0;
    window->faults = windower->lost_left ? ICTUS_FAULT_LOST : 0;
    for (uint32_t c = channels; c-- > 0;) {
        const ictus_channel *channel = &windower->channels[c];
        window->flat = window->flat << 1 | (channel->flat_left > 0);
        window->faults |= channel->flat_left ? ICTUS_FAULT_FLAT : 0;
        window->faults |= channel->range_left ? ICTUS_FAULT_RANGE : 0;
        live = channel->flat_left ? live : window_of(windower, c);
    }
    for (uint32_t c = 0; c < channels; c++) {
        const bool borrows = live && windower->channels[c].flat_left;
        window->channels[c] = borrows ? live : window_of(windower, c);
    }
    window->unscored = windower->gap_left || !live;
}

static void count_down(uint8_t *left) {
    *left = *left ? (uint8_t)(*left - 1) : 0;
}

static void end_step(ictus_windower *windower) {
    count_down(&windower->lost_left);
    count_down(&windower->gap_left);
    windower->bridged = 0;
    for (uint32_t c = 0; c < windower->signal->channels; c++) {
        ictus_channel *channel = &windower->channels[c];
        count_down(&channel->flat_left);
        count_down(&channel->range_left);
        for (uint32_t i = 0; i < windower->signal->sections; i++) {
            ictus_biquad_flush_small(&channel->filter[i]);
        }
    }
}

bool ictus_windower_feed(ictus_windower *windower, const int16_t *samples, uint32_t *count,
                         ictus_window *window) {
    const ictus_signal *signal = windower->signal;
    if (*count == 0) {
        return false;
    }
    if (windower->filled == signal->window) {
        slide_window(windower);
    }
    const uint32_t room = ictus_windower_room(windower);
    const uint32_t taken = *count = ictus_min(*count, room);
    uint32_t appended = taken;
    if (!samples) {
        appended = ictus_min(taken, (uint32_t)(windower->max_bridged - windower->bridged));
        windower->bridged = (uint16_t)(windower->bridged + appended);
        windower->lost_left = overlap_of(signal);
    }
    for (uint32_t done = 0; done < appended; done += FILTER_BLOCK) {
        append_samples(windower, samples ? samples + done * signal->channels : NULL,
                       ictus_min(appended - done, FILTER_BLOCK));
    }
    if (appended < taken) {
        skip_samples(windower, taken - appended);
    }
    const bool complete = windower->filled == signal->window;
    if (complete) {
        publish_window(windower, window);
    }
    if (taken == room) {
        end_step(windower);
    }
    return complete;
}
