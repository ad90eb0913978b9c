/* The e-Glass features at a byte each, which is how a board remembers them. */
#ifndef ICTUS_QUANTISED_FEATURES_H
#define ICTUS_QUANTISED_FEATURES_H

#include "features/eglass.h"

#define ICTUS_QUANTISED_FEATURES 126 /* two channels' */

/* The codes of the delta and theta powers, and of all relative powers, rise by this an octave. */
#define ICTUS_STEPS_PER_OCTAVE 12

/* How far the code at this place rises for each unit of its feature. */
uint32_t ictus_code_steps(uint32_t place);

/* A feature outside its code's range, which takes more than EEG, saturates. */
void ictus_quantise_features(const int16_t *features, uint8_t *codes);
void ictus_dequantise_features(const uint8_t *codes, int16_t *features);

#endif
