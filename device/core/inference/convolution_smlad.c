/* The convolution for Arm cores with the DSP extension. It gives the bits of convolution.c.
 *
 * Two filters run at two steps, so that every value loaded is used twice. That takes all fourteen
 * registers, which is why it is in assembly: GCC, given intrinsics, spills the sums. */
#include "inference/convolution.h"

#ifdef ICTUS_HAS_SMLAD

/* Four taps of each of two filters, which one LDM brings. */
typedef union {
    int16_t filter[2][4];
    uint32_t pairs[2][2];
} weight_block;

/* It follows the weights in work memory, so the register that walks them goes on to read it, in
 * three loads. The assembly depends on the order of the fields. */
typedef struct {
    /* output = (upper word of sum * multiplier + half) >> shift */
    int32_t multiplier[2], half[2], shift[2];

    int16_t low[2], high[2];
    int16_t *out;
    uint32_t out_step_bytes;
    const int16_t *out_end;
    int32_t advance_bytes; /* from the end of a step's input to the start of the next but one's */

    const weight_block *weights;
    uint32_t tap_blocks_and_one;
    int32_t bias[2];
} smlad_settings;
ICTUS_REQUIRE(settings_fit, sizeof(smlad_settings) == ICTUS_SETTINGS_WORK * sizeof(int16_t));
ICTUS_REQUIRE(eight_taps_a_block, ICTUS_TAP_BLOCK == 8);

/* r0 walks the weights, r1 and r2 the inputs of the two steps, and r3 counts iterations. The sums
 * of the two filters are r4 and r5 at the first step, and r6 and r7 at the second. */
#define FOUR_TAPS_AT(input, one, other)                                                            \
    "ldm " input "!, {r12, lr}\n"                                                                  \
    "smlad " one ", r12, r8, " one "\n"                                                            \
    "smlad " one ", lr, r9, " one "\n"                                                             \
    "smlad " other ", r12, r10, " other "\n"                                                       \
    "smlad " other ", lr, r11, " other "\n"

#define FOUR_TAPS                                                                                  \
    "ldm r0!, {r8-r11}\n" FOUR_TAPS_AT("r1", "r4", "r5") FOUR_TAPS_AT("r2", "r6", "r7")

/* Leaves a step's two outputs in the halves of `one`. */
#define RESCALE(one, other)                                                                        \
    "smmla " one ", " one ", r8, r10\n"                                                            \
    "smmla " other ", " other ", r9, r11\n"                                                        \
    "asr " one ", " one ", r12\n"                                                                  \
    "asr " other ", " other ", lr\n"                                                               \
    "ssat " one ", #16, " one "\n"                                                                 \
    "ssat " other ", #16, " other "\n"                                                             \
    "pkhbt " one ", " one ", " other ", lsl #16\n"

#define LIMIT(pair)                                                                                \
    "ssub16 r3, " pair ", r8\n"                                                                    \
    "sel " pair ", " pair ", r8\n"                                                                 \
    "ssub16 r3, r9, " pair "\n"                                                                    \
    "sel " pair ", " pair ", r9\n"

#define IN_REGISTER __attribute__((unused))

/* Writes pairs of steps, at least one, until `out` has reached `out_end`. */
__attribute__((naked, noinline)) static void run_steps(IN_REGISTER smlad_settings *settings,
                                                       IN_REGISTER const int16_t *first,
                                                       IN_REGISTER const int16_t *second) {
    /* clang-format off */
    __asm__(
        "push {r4-r11, lr}\n"
        "add r0, r0, #48\n" /* to `weights` */

        "1: ldm r0, {r0, r3, r4, r5}\n"
        "mov r6, r4\n"
        "mov r7, r5\n"
        /* An iteration takes two blocks of taps, so an odd number starts half-way through. */
        "lsrs r3, r3, #1\n"
        "bcc 3f\n"
        "2:" FOUR_TAPS FOUR_TAPS
        "3:" FOUR_TAPS FOUR_TAPS
        "subs r3, r3, #1\n"
        "bne 2b\n"

        "ldm r0!, {r8-r12, lr}\n" /* `multiplier` to `shift` */
        RESCALE("r4", "r5")
        RESCALE("r6", "r7")

        "ldm r0!, {r8-r12, lr}\n" /* `low` to `advance_bytes` */
        LIMIT("r4")
        LIMIT("r6")
        "str r4, [r10]\n"
        "str r6, [r10, r11]\n"
        "add r10, r10, r11, lsl #1\n"
        "str r10, [r0, #-16]\n" /* `out` */
        "add r1, r1, lr\n"
        "add r2, r2, lr\n"
        "cmp r10, r12\n"
        "bne 1b\n"
        "pop {r4-r11, pc}\n");
    /* clang-format on */
}

static inline void widen_four(const int8_t *weights, uint32_t pairs[2]) {
    uint32_t bytes, even, odd;
    __builtin_memcpy(&bytes, weights, sizeof bytes);
    __asm__("sxtb16 %0, %1" : "=r"(even) : "r"(bytes));
    __asm__("sxtb16 %0, %1, ror #8" : "=r"(odd) : "r"(bytes));
    __asm__("pkhbt %0, %1, %2, lsl #16" : "=r"(pairs[0]) : "r"(even), "r"(odd));
    __asm__("pkhtb %0, %1, %2, asr #16" : "=r"(pairs[1]) : "r"(odd), "r"(even));
}

/* Copies two filters into RAM as int16. Every step then reuses them with no unpacking and no flash
 * wait states. */
static void widen_filter_pair(const int8_t *one, uint32_t taps, uint32_t padded,
                              weight_block *block) {
    const int8_t *other = one + taps;
    for (const int8_t *end = one + taps / 4 * 4; one != end; one += 4, other += 4, block++) {
        widen_four(one, block->pairs[0]);
        widen_four(other, block->pairs[1]);
    }
    for (uint32_t i = 0; i < padded - taps / 4 * 4; i++) {
        block[i / 4].filter[0][i % 4] = i < taps % 4 ? one[i] : 0;
        block[i / 4].filter[1][i % 4] = i < taps % 4 ? other[i] : 0;
    }
}

void ictus_convolve_smlad(const ictus_convolution *layer, const int16_t *in, int16_t *out,
                          int16_t *work) {
    const uint32_t filters = layer->filters, hop = layer->hop, paired = layer->steps / 2 * 2;
    const uint32_t padded = ictus_round_up(layer->taps, ICTUS_TAP_BLOCK);
    weight_block *weights = (weight_block *)work;
    smlad_settings *settings = (smlad_settings *)(work + 2 * padded);
    settings->low[0] = settings->low[1] = layer->limits.low;
    settings->high[0] = settings->high[1] = layer->limits.high;
    settings->advance_bytes = ((int32_t)(2 * hop) - (int32_t)padded) * (int32_t)sizeof *in;
    settings->weights = weights;
    settings->tap_blocks_and_one = padded / ICTUS_TAP_BLOCK + 1;

    for (uint32_t filter = 0; filter < filters; filter += 2) {
        widen_filter_pair(layer->weights + filter * layer->taps, layer->taps, padded, weights);
        for (uint32_t i = 0; i < 2; i++) {
            const ictus_rescale *by = &layer->rescales[filter + i];
            settings->bias[i] = by->bias;
            settings->multiplier[i] = by->multiplier;
            settings->half[i] = INT32_C(1) << (by->shift - ICTUS_MIN_SHIFT);
            settings->shift[i] = by->shift - 32;
        }
        settings->out = out + filter;
        settings->out_end = settings->out + paired * filters;
        if (paired > 0) {
            settings->out_step_bytes = filters * (uint32_t)sizeof *out;
            run_steps(settings, in, in + hop);
        }
        if (paired < layer->steps) { /* a last, odd step is paired with itself */
            settings->out_step_bytes = 0;
            run_steps(settings, in + paired * hop, in + paired * hop);
        }
    }
}

#endif
