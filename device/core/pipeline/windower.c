#include "pipeline/windower.h"

#include "base/floats.h"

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

/* Follows a channel's flat runs. A step too large for any run ends one whatever came before it, so
 * unless these samples could complete a run, only those after the last such step are looked at. */
static void detect_flat(const ictus_signal *signal, ictus_channel *channel, const int16_t *samples,
                        uint32_t count) {
    const uint32_t stride = signal->channels, tolerance = signal->flat_counts;
    int32_t previous = channel->previous, drift = channel->drift;
    uint32_t flat_run = channel->flat_run, first = 0;
    for (uint32_t i = count - 1; flat_run + count < signal->flat_samples && i > 0; i--) {
        const int32_t difference = (int16_t)(samples[i * stride] - samples[(i - 1) * stride]);
        if ((uint32_t)difference + 2 * tolerance > 4 * tolerance) {
            previous = samples[i * stride];
            drift = 0;
            flat_run = 0;
            first = i + 1;
            break;
        }
    }
    for (uint32_t i = first; i < count; i++) {
        drift += (int16_t)(samples[i * stride] - previous);
        previous = samples[i * stride];
        if ((uint32_t)drift + tolerance > 2 * tolerance) {
            drift = 0;
            flat_run = 0;
        } else if (++flat_run >= signal->flat_samples) {
            flat_run = signal->flat_samples;
            channel->flat_left = overlap_of(signal);
        }
    }
    channel->drift = drift;
    channel->flat_run = flat_run;
}

/* Writes one channel's differences in microvolts. */
static ICTUS_NOT_INLINED void difference_channel(const ictus_signal *signal, ictus_channel *channel,
                                                 const int16_t *samples, uint32_t count,
                                                 float *out) {
    const uint32_t stride = signal->channels;
    const float uv_per_count = signal->uv_per_count;
    int32_t previous = channel->previous;
    /* Four at a time, so that no result is needed in the cycle after it is made. */
    for (; count >= 4; count -= 4, out += 4, samples += 4 * stride) {
        const int32_t a = samples[0], b = samples[stride], c = samples[2 * stride],
                      d = samples[3 * stride];
        const float steps[4] = {(int16_t)(a - previous), (int16_t)(b - a), (int16_t)(c - b),
                                (int16_t)(d - c)};
        out[0] = steps[0] * uv_per_count, out[1] = steps[1] * uv_per_count;
        out[2] = steps[2] * uv_per_count, out[3] = steps[3] * uv_per_count;
        previous = d;
    }
    for (; count > 0; count--, out++, samples += stride) {
        *out = (float)(int16_t)(*samples - previous) * uv_per_count;
        previous = *samples;
    }
    channel->previous = (int16_t)previous;
}

/* Magnitudes sort as their bits do, and integers are the quicker to compare. */
static bool exceeds(const float *x, uint32_t count, float limit) {
    const uint32_t limit_bits = ictus_bits(limit);
    uint32_t margins = 0;
    ICTUS_UNROLL(4)
    for (uint32_t i = 0; i < count; i++) {
        margins |= limit_bits - (ictus_bits(x[i]) & INT32_MAX);
    }
    return margins > INT32_MAX;
}

/* With no `samples`, each channel repeats its previous one. */
static void append_samples(ictus_windower *windower, const int16_t *samples, uint32_t count) {
    const ictus_signal *signal = windower->signal;
    const uint32_t decimation = signal->decimation;
    /* Decimation keeps the last sample of each group, so a window ends on the newest one. */
    const uint32_t first_kept = decimation - 1 - windower->filled % decimation;
    const uint32_t kept = (windower->filled % decimation + count) / decimation;
    for (uint32_t c = 0; c < signal->channels; c++) {
        ictus_channel *channel = &windower->channels[c];
        float block[FILTER_BLOCK];
        float *out = window_of(windower, c) + windower->filled / decimation;
        float *x = decimation > 1 ? block : out;
        if (samples) {
            channel->previous = windower->primed ? channel->previous : samples[c];
            detect_flat(signal, channel, samples + c, count);
            difference_channel(signal, channel, samples + c, count, x);
        } else {
            memset(x, 0, count * sizeof *x);
        }
        ictus_biquad_run(sections_of(signal), channel->filter, signal->sections, x, count);
        for (uint32_t i = 0; decimation > 1 && i < kept; i++) {
            out[i] = block[first_kept + i * decimation];
        }
        if (exceeds(out, kept, signal->range_uv)) {
            channel->range_left = overlap_of(signal);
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
        ictus_slide(window, dropped, kept);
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
