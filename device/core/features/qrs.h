/* Detects the QRS complexes in a stream of ECG, after Pan and Tompkins, "A Real-Time QRS Detection
 * Algorithm", 1985. docs/reference/ecg.md lists the departures from the paper.
 *
 * A beat is reported about 0.4 s after its R peak, or up to 4.2 s after if it took a search-back.
 * Beats are only ever appended, in order. They depend neither on the lead's polarity nor on how the
 * stream is split into blocks. Times count samples modulo 2^32, so only their differences have
 * meaning. */
#ifndef ICTUS_QRS_H
#define ICTUS_QRS_H

#include <stdbool.h>
#include <stdint.h>

#include "base/linkage.h"

#define ICTUS_QRS_RATE_HZ 200
#define ICTUS_QRS_SPAN (60 * ICTUS_QRS_RATE_HZ) /* samples for which a beat is kept */
#define ICTUS_REFRACTORY 40                     /* the shortest interval: 200 ms */
#define ICTUS_MAX_BEATS (ICTUS_QRS_SPAN / ICTUS_REFRACTORY)
#define ICTUS_QRS_MEMORY 128        /* samples */
#define ICTUS_MAX_REJECTED_PEAKS 24 /* more peaks than can come between two learning phases */

typedef struct {
    uint32_t at; /* the R peak's sample */
    float area;  /* of the baseline-free |ECG| within 100 ms of the peak, in microvolt seconds */
} ictus_beat;

/* A peak of the integrated signal, which may be a beat. */
typedef struct {
    ictus_beat beat;
    float height;
    int16_t slope;   /* the steepest, without its sign */
    int8_t polarity; /* 1 if the R peak points up, -1 if down */
} ictus_qrs;

typedef struct {
    int32_t low; /* low-passed */
    int16_t ecg;
    uint16_t slope;
} ictus_qrs_sample;

/* The filters are in integers, so their running sums never drift. */
typedef struct {
    /* A ring buffer, stored twice so that the samples before any in the second half are
     * contiguous. */
    ictus_qrs_sample ring[2 * ICTUS_QRS_MEMORY];
    int32_t differences[3]; /* of the band-passed signal, the latest first */
    uint32_t energy;        /* the integrated signal */
    uint32_t top, trough;   /* its highest since the last peak, and its lowest since then */
    uint32_t wait;          /* samples until `top` is a peak; 0 if there is none */
} ictus_qrs_filter;

/* The state that a gap resets. */
typedef struct {
    ictus_qrs_filter filter;
    float signal, noise; /* the usual heights of beats and of other peaks; 0 until learned */
    float interval;      /* the usual one, in samples */
    ictus_qrs last;      /* the last beat, or with a height of 0, where the search began */
    ictus_qrs rejected[ICTUS_MAX_REJECTED_PEAKS]; /* the peaks since then that were too low */
    uint32_t rejected_count;
} ictus_qrs_search;

/* Starts as all zeroes. */
typedef struct {
    uint32_t now;   /* samples so far, lost ones included */
    uint32_t found; /* beats so far, modulo 2^32 */
    uint32_t count;
    ictus_beat beats[ICTUS_MAX_BEATS]; /* those of the last ICTUS_QRS_SPAN, oldest first */
    ictus_qrs_search search;
} ictus_qrs_detector;

/* Takes `count` samples in microvolts, free of offset, or as many lost ones if `ecg` is NULL. A
 * sample beyond 32 mV counts as 0. */
ICTUS_PRIVATE void ictus_qrs_feed(ictus_qrs_detector *beats, const float *ecg, uint32_t count);

#endif
