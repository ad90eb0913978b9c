#include "dsp/biquad.h"

#include "base/floats.h"

#define MAX_GAIN 64.0f
#define NEGLIGIBLE_UV 1e-6f

bool ictus_biquad_is_stable(const ictus_biquad *section) {
    return fabsf(section->b0) + fabsf(section->b1) + fabsf(section->b2) <= MAX_GAIN &&
           fabsf(section->a2) < 1.0f && fabsf(section->a1) < 1.0f + section->a2;
}

static inline float biquad_step(const ictus_biquad *c, ictus_biquad_state *z, float in) {
    const float out = c->b0 * in + z->z1;
    z->z1 = (c->b1 * in + z->z2) - c->a1 * out;
    z->z2 = c->b2 * in - c->a2 * out;
    return out;
}

/* Two sections a pass, which halves the loads and stores. */
static void run_two_sections(const ictus_biquad *sections, ictus_biquad_state *states, float *x,
                             uint32_t count) {
    const ictus_biquad first = sections[0], second = sections[1];
    ictus_biquad_state of_first = states[0], of_second = states[1];
    ICTUS_UNROLL(4)
    for (const float *end = x + count; x != end; x++) {
        *x = biquad_step(&second, &of_second, biquad_step(&first, &of_first, *x));
    }
    states[0] = of_first;
    states[1] = of_second;
}

static void run_one_section(const ictus_biquad *section, ictus_biquad_state *state, float *x,
                            uint32_t count) {
    const ictus_biquad c = *section;
    ictus_biquad_state z = *state;
    ICTUS_UNROLL(8)
    for (const float *end = x + count; x != end; x++) {
        *x = biquad_step(&c, &z, *x);
    }
    *state = z;
}

void ictus_biquad_run(const ictus_biquad *sections, ictus_biquad_state *states,
                      uint32_t section_count, float *x, uint32_t count) {
    for (; section_count >= 2; section_count -= 2, sections += 2, states += 2) {
        run_two_sections(sections, states, x, count);
    }
    if (section_count > 0) {
        run_one_section(sections, states, x, count);
    }
}

void ictus_biquad_flush_small(ictus_biquad_state *state) {
    if (fabsf(state->z1) + fabsf(state->z2) < NEGLIGIBLE_UV) {
        state->z1 = state->z2 = 0.0f;
    }
}
