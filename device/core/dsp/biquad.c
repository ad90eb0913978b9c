#include "dsp/biquad.h"

#include "base/floats.h"

#define MAX_GAIN 64.0f
#define NEGLIGIBLE_UV 1e-6f

bool ictus_biquad_is_stable(const ictus_biquad *section) {
    return fabsf(section->b0) + fabsf(section->b1) + fabsf(section->b2) <= MAX_GAIN &&
           fabsf(section->a2) < 1.0f && fabsf(section->a1) < 1.0f + section->a2;
}

/* Filter designs often leave b0 and b2 at 1, which makes their products `in` itself. */
static inline bool is_monic(const ictus_biquad *section) {
    return section->b0 == 1.0f && section->b2 == 1.0f;
}

static inline float biquad_step(const ictus_biquad *c, bool monic, ictus_biquad_state *z,
                                float in) {
    const float out = (monic ? in : c->b0 * in) + z->z1;
    z->z1 = (c->b1 * in + z->z2) - c->a1 * out;
    z->z2 = (monic ? in : c->b2 * in) - c->a2 * out;
    return out;
}

/* Two sections a pass, which halves the loads and stores. */
static ICTUS_INLINED void run_two_sections(const ictus_biquad *sections, bool monic,
                                           ictus_biquad_state *states, float *x, uint32_t count) {
    const ictus_biquad first = sections[0], second = sections[1];
    ictus_biquad_state of_first = states[0], of_second = states[1];
    ICTUS_UNROLL(4)
    for (const float *end = x + count; x != end; x++) {
        *x = biquad_step(&second, monic, &of_second, biquad_step(&first, monic, &of_first, *x));
    }
    states[0] = of_first;
    states[1] = of_second;
}

/* A desktop processor waits on each section's feedback, and can wait on four at once. */
static void run_four_sections(const ictus_biquad *restrict c, ictus_biquad_state *restrict z,
                              float *restrict x, uint32_t count) {
    for (const float *end = x + count; x != end; x++) {
        const float half = biquad_step(&c[1], false, &z[1], biquad_step(&c[0], false, &z[0], *x));
        *x = biquad_step(&c[3], false, &z[3], biquad_step(&c[2], false, &z[2], half));
    }
}

static void run_one_section(const ictus_biquad *section, ictus_biquad_state *state, float *x,
                            uint32_t count) {
    const ictus_biquad c = *section;
    ictus_biquad_state z = *state;
    ICTUS_UNROLL(4)
    for (const float *end = x + count; x != end; x++) {
        *x = biquad_step(&c, false, &z, *x);
    }
    *state = z;
}

/* A section with only b0 and a1, as a high-pass of differences is. The terms that it leaves out
 * are exact zeroes. */
static void run_one_pole(const ictus_biquad *section, ictus_biquad_state *state, float *x,
                         uint32_t count) {
    const float gain = section->b0, pole = -section->a1;
    float z1 = state->z1;
    ICTUS_UNROLL(8)
    for (const float *end = x + count; x != end; x++) {
        *x = gain * *x + z1;
        z1 = pole * *x;
    }
    state->z1 = z1;
}

void ictus_biquad_run(const ictus_biquad *sections, ictus_biquad_state *states,
                      uint32_t section_count, float *x, uint32_t count) {
    const bool is_desktop = sizeof(void *) > 4;
    for (; is_desktop && section_count >= 4; section_count -= 4, sections += 4, states += 4) {
        run_four_sections(sections, states, x, count);
    }
    for (; section_count >= 2; section_count -= 2, sections += 2, states += 2) {
        if (is_monic(sections) && is_monic(sections + 1)) {
            run_two_sections(sections, true, states, x, count);
        } else {
            run_two_sections(sections, false, states, x, count);
        }
    }
    if (section_count > 0 && sections->b1 == 0.0f && sections->b2 == 0.0f && sections->a2 == 0.0f) {
        run_one_pole(sections, states, x, count);
    } else if (section_count > 0) {
        run_one_section(sections, states, x, count);
    }
}

void ictus_biquad_flush_small(ictus_biquad_state *state) {
    if (fabsf(state->z1) + fabsf(state->z2) < NEGLIGIBLE_UV) {
        state->z1 = state->z2 = 0.0f;
    }
}
