/* The multifractal spectrum by wavelet modulus maxima (Muzy, Bacry and Arneodo, 1991).
 *
 * The wavelet is the slope of a binomial kernel, the discrete Gaussian, at scales of up to 4
 * values. A minute of heartbeats fills no wider one. */
#ifndef ICTUS_MULTIFRACTAL_H
#define ICTUS_MULTIFRACTAL_H

#include <stdint.h>

#include "base/linkage.h"

/* The moments q are the whole numbers from minus this to this. */
#define ICTUS_MAX_MOMENT 4
#define ICTUS_MOMENTS (2 * ICTUS_MAX_MOMENT + 1)

/* The floats of work for `count` values. */
#define ICTUS_MULTIFRACTAL_WORK(count) (3 * ((count) + 1))

/* Writes tau(q), the exponent by which the sum of the maxima's qth powers grows with the scale. All
 * are 0 if x is constant. There are at least two values. */
ICTUS_PRIVATE void ictus_scaling_exponents(const float *x, uint32_t count, float *work, float *tau);

/* D(h), the dimension of the points whose Holder exponent is h: the Legendre transform of tau. */
ICTUS_PRIVATE float ictus_singularity_dimension(const float *tau, float h);

#endif
