/* The gates of a gated recurrent unit, as PyTorch defines it. Its two matrix products are int8
 * dense layers. The gates and the state are float32, since an int8 state could not decay slowly. */
#ifndef ICTUS_GRU_H
#define ICTUS_GRU_H

#include <stdint.h>

#include "base/linkage.h"

#define ICTUS_GRU_GATES 3 /* reset, update and candidate */

/* 1 / (1 + exp(-x)), within 1e-5. */
ICTUS_PRIVATE float ictus_sigmoid(float x);

/* `from_input` and `from_state` are the two products, with their biases, as [gate][unit]. */
ICTUS_PRIVATE void ictus_gru_update(const float *from_input, const float *from_state,
                                    uint32_t units, float *state);

#endif
