/* A convolution of one step, for Arm cores with the DSP extension. It gives the bits of
 * convolution.c.
 *
 * Each weight is used once, so it is unpacked straight from the model. SXTB16 gives a word's even
 * bytes or its odd ones, and the input is put in that order once for all the filters. */
#include "inference/convolution.h"

#ifdef ICTUS_HAS_SMLAD

/* The assembly depends on the order of the fields. */
typedef struct {
    const ictus_rescale *rescales;
    int16_t *out;
    const int16_t *out_end;
    int16_t low[2], high[2];

    const uint32_t *input, *input_end;
    int32_t advance; /* from the end of a filter to the padded start of the fourth after it */
} dense_settings;

/* r0 walks the input, up to lr. r1 walks the first filter and r2 the third; the others are r3 bytes
 * further on. The four sums are r4 to r7. */
#define DENSE_WORD(sum, word)                                                                      \
    "sxtb16 r12, " word "\n"                                                                       \
    "sxtb16 " word ", " word ", ror #8\n"                                                          \
    "smlad " sum ", r12, r8, " sum "\n"                                                            \
    "smlad " sum ", " word ", r9, " sum "\n"

#define DENSE_PAIR(weights, one, other)                                                            \
    "ldr r11, [" weights ", r3]\n"                                                                 \
    "ldr r10, [" weights "], #4\n" DENSE_WORD(one, "r10") DENSE_WORD(other, "r11")

#define DENSE_FOUR_TAPS                                                                            \
    "ldr r8, [r0], #4\n"                                                                           \
    "ldr r9, [r0], #4\n" DENSE_PAIR("r1", "r4", "r5") DENSE_PAIR("r2", "r6", "r7")

#define DENSE_RESCALE(sum)                                                                         \
    "ldm r0!, {r8-r10}\n"                                                                          \
    "add " sum ", " sum ", r8\n"                                                                   \
    "smmul " sum ", " sum ", r9\n"                                                                 \
    "sub r10, r10, #33\n"                                                                          \
    "asr " sum ", " sum ", r10\n"                                                                  \
    "add " sum ", " sum ", #1\n"                                                                   \
    "ssat " sum ", #16, " sum ", asr #1\n"
ICTUS_REQUIRE(shift_is_from_33, ICTUS_MIN_SHIFT == 33);

/* Runs groups of four filters, at least one, until `out` has reached `out_end`. */
ICTUS_ASSEMBLY static void run_filters(ICTUS_IN_REGISTER const dense_settings *settings,
                                       ICTUS_IN_REGISTER const int8_t *first,
                                       ICTUS_IN_REGISTER const int8_t *third,
                                       ICTUS_IN_REGISTER uint32_t taps) {
    /* clang-format off */
    __asm__(
        "push {r4-r11, lr}\n"
        "ldm r0, {r4-r11}\n"
        "push {r4-r11}\n" /* the settings */

        "1: ldrd r0, lr, [sp, #20]\n" /* `input` and `input_end` */
        "movs r4, #0\n"
        "movs r5, #0\n"
        "movs r6, #0\n"
        "movs r7, #0\n"
        "2:" DENSE_FOUR_TAPS DENSE_FOUR_TAPS
        "cmp r0, lr\n"
        "bne 2b\n"

        "ldm sp, {r0, r11, r12}\n" /* `rescales` to `out_end` */
        DENSE_RESCALE("r4") DENSE_RESCALE("r5") DENSE_RESCALE("r6") DENSE_RESCALE("r7")
        "pkhbt r4, r4, r5, lsl #16\n"
        "pkhbt r6, r6, r7, lsl #16\n"
        "ldrd r8, r9, [sp, #12]\n" /* `low` and `high` */
        ICTUS_LIMIT_PAIR("r4", "r5")
        ICTUS_LIMIT_PAIR("r6", "r5")
        "stm r11!, {r4, r6}\n"
        "stm sp, {r0, r11}\n"
        "ldr r0, [sp, #28]\n" /* `advance` */
        "add r1, r1, r0\n"
        "add r2, r2, r0\n"
        "cmp r11, r12\n"
        "bne 1b\n"
        "add sp, sp, #32\n"
        "pop {r4-r11, pc}\n");
    /* clang-format on */
}

/* Pads the input at its start, since bytes before a filter can be read, and not those after. */
static void reorder_input(const int16_t *in, uint32_t taps, uint32_t padding, int16_t *work) {
    if (padding > 0) {
        __builtin_memset(work, 0, padding * sizeof *work);
        in = (const int16_t *)__builtin_memcpy(work + padding, in, taps * sizeof *in) - padding;
    }
    const uint32_t *from = (const uint32_t *)in;
    for (uint32_t *to = (uint32_t *)work, *end = to + (taps + padding) / 2; to != end; to += 2) {
        const uint32_t first = *from++, second = *from++;
        __asm__("pkhbt %0, %1, %2, lsl #16" : "=r"(to[0]) : "r"(first), "r"(second));
        __asm__("pkhtb %0, %1, %2, asr #16" : "=r"(to[1]) : "r"(second), "r"(first));
    }
}

void ictus_dense_smlad(const ictus_convolution *layer, const int16_t *in, int16_t *out,
                       int16_t *work) {
    const uint32_t taps = layer->taps, padded = ictus_round_up(taps, ICTUS_TAP_BLOCK);
    reorder_input(in, taps, padded - taps, work);
    /* Two filters that are left over run with the two before them. */
    for (uint32_t done = 0; done < layer->filters;) {
        const uint32_t first = ictus_min(done, layer->filters - 4);
        done = first + (layer->filters - first) / 4 * 4;
        const dense_settings settings = {layer->rescales + first,
                                         out + first,
                                         out + done,
                                         {layer->limits.low, layer->limits.low},
                                         {layer->limits.high, layer->limits.high},
                                         (const uint32_t *)work,
                                         (const uint32_t *)(work + padded),
                                         (int32_t)(4 * taps - padded)};
        const int8_t *weights = layer->weights + first * taps - (padded - taps);
        run_filters(&settings, weights, weights + 2 * taps, taps);
    }
}

#endif
