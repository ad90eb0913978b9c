/* The e-Glass features quantised to a one-byte code each, as a board stores them. */
#ifndef ICTUS_QUANTISED_FEATURES_H
#define ICTUS_QUANTISED_FEATURES_H

#include "features/eglass.h"

#define ICTUS_QUANTISED_FEATURES 126 /* two channels' */

/* Quantisation steps per octave of the delta and theta powers, and of all relative powers. */
#define ICTUS_STEPS_PER_OCTAVE 12

/* The quantisation steps per unit of the feature at this index. */
ICTUS_PRIVATE uint32_t ictus_quantisation_steps(uint32_t index);

/* A feature outside its code's range saturates. EEG does not reach that far. */
ICTUS_PRIVATE uint8_t ictus_quantise_feature(const int16_t *features, uint32_t index);
ICTUS_PRIVATE void ictus_quantise_features(const int16_t *features, uint8_t *codes);
ICTUS_PRIVATE void ictus_dequantise_features(const uint8_t *codes, int16_t *features);

#endif
