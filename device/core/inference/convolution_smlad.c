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
    /* Two taps that are left over are peeled off the loop, and come first. */
    struct {
        int16_t filter[2][2];
        uintptr_t entry; /* into the unrolled loop */
    } peeled;
} weight_block;

/* It follows a pair's weights, so the register that walks them goes on to read it. The assembly
 * depends on the order of the fields, here and in step_settings. */
typedef struct {
    /* output = (upper word of sum * multiplier + half) >> shift */
    int32_t multiplier[2], half[2], shift[2];

    const weight_block *weights; /* set once the pair is prepared */
    uint32_t repeats;            /* of the unrolled loop, after its first iteration */
    int32_t bias[2][2];
    uintptr_t entry; /* to the peeled taps, or else into the unrolled loop */
} pair_settings;
ICTUS_REQUIRE(settings_fit, sizeof(pair_settings) <= ICTUS_SETTINGS_WORK * sizeof(int16_t));

typedef struct {
    int32_t stride; /* the bytes of two steps' output */
    int16_t low[2], high[2];
    uintptr_t ends[2];     /* where two more steps would go, after the last pair */
    int32_t offset;        /* from those to the next outputs */
    int32_t advance_bytes; /* from the end of a step's input to the start of the next but one's */
} step_settings;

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

#define PEELED_TAPS                                                                                \
    "ldm r0!, {r8-r11}\n"                                                                          \
    "ldr r12, [r1], #4\n"                                                                          \
    "ldr lr, [r2], #4\n"                                                                           \
    "smlad r4, r12, r8, r4\n"                                                                      \
    "smlad r5, r12, r9, r5\n"                                                                      \
    "smlad r6, lr, r8, r6\n"                                                                       \
    "smlad r7, lr, r9, r7\n"                                                                       \
    "bx r10\n"                                                                                     \
    "nop\n"

#define UNROLLED_BLOCKS 12
#define BLOCK_BYTES 44 /* of the code for four taps */

#define SCALE(sum, multiplier, half, shift)                                                        \
    "smmla " sum ", " sum ", " multiplier ", " half "\n"                                           \
    "asr " sum ", " sum ", " shift "\n"

/* Leaves a step's two outputs in the halves of `one`. */
#define RESCALE(one, other, saturate)                                                              \
    SCALE(one, "r8", "r10", "r12")                                                                 \
    SCALE(other, "r9", "r11", "lr")                                                                \
    saturate(one) saturate(other) "pkhbt " one ", " one ", " other ", lsl #16\n"

#define TO_INT16(sum) "ssat " sum ", #16, " sum "\n"
#define TO_UINT8(sum) "usat " sum ", #8, " sum "\n"

/* Writes pairs of steps, at least one, while `offset` is negative. The peeled taps and the loop
 * over the others begin these many bytes in. */
#define PEELED_OFFSET 16
#define LOOP_OFFSET 48
/* clang-format off */
#define RUN_STEPS(name, saturate, limit)                                                           \
    ICTUS_ASSEMBLY static void name(ICTUS_IN_REGISTER const void *pair_weights,                    \
                                    ICTUS_IN_REGISTER const int16_t *first,                        \
                                    ICTUS_IN_REGISTER const int16_t *second,                       \
                                    ICTUS_IN_REGISTER const step_settings *steps) {                \
        __asm__(                                                                                   \
            "0: push.w {r4-r11, lr}\n"                                                             \
            "ldm.w r3, {r4-r10}\n"                                                                 \
            "push.w {r4-r10}\n" /* the step settings */                                            \
            "ldm.w r0, {r0, r3-r7, pc}\n" /* `weights` to `entry` */                               \
            "2:" PEELED_TAPS                                                                       \
            "1: .rept 12\n" FOUR_TAPS ".endr\n"                                                    \
            ".if 2b - 0b != 16 || 1b - 0b != 48 || . - 1b != 12 * 44\n"                            \
            ".error \"see LOOP_OFFSET\"\n.endif\n"                                                 \
            "cbnz r3, 3f\n"                                                                        \
                                                                                                   \
            "ldm r0!, {r8-r12, lr}\n" /* `multiplier` to `shift` */                                \
            RESCALE("r4", "r5", saturate)                                                          \
            RESCALE("r6", "r7", saturate)                                                          \
            limit                                                                                  \
            "str r4, [r10, r12]\n"                                                                 \
            "str r6, [r11, r12]\n"                                                                 \
            "adds r3, r3, r12\n"                                                                   \
            "str r3, [sp, #20]\n" /* `offset` */                                                   \
            "add r1, r1, lr\n"                                                                     \
            "add r2, r2, lr\n"                                                                     \
            "it mi\n"                                                                              \
            "ldmmi r0, {r0, r3-r7, pc}\n"                                                          \
            "add sp, sp, #28\n"                                                                    \
            "pop {r4-r11, pc}\n"                                                                   \
                                                                                                   \
            "3: subs r3, r3, #1\n"                                                                 \
            "b 1b\n");                                                                             \
    }

#define LOAD_STEP_SETTINGS "ldm sp, {r3, r8-r12, lr}\n"
RUN_STEPS(run_steps, TO_INT16,
          LOAD_STEP_SETTINGS ICTUS_LIMIT_PAIR("r4", "r5") ICTUS_LIMIT_PAIR("r6", "r5"))
/* For the limits that follow a ReLU, 0 and 255. */
RUN_STEPS(run_relu_steps, TO_UINT8, LOAD_STEP_SETTINGS)
/* clang-format on */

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
static void widen_filter_pair(const int8_t *one, const int8_t *other, uint32_t taps,
                              weight_block *block) {
    for (const int8_t *end = one + taps / 4 * 4; one != end; one += 4, other += 4, block++) {
        widen_four(one, block->pairs[0]);
        widen_four(other, block->pairs[1]);
    }
    for (uint32_t i = 0; taps % 4 > 0 && i < 4; i++) {
        block->filter[0][i] = i < taps % 4 ? one[i] : 0;
        block->filter[1][i] = i < taps % 4 ? other[i] : 0;
    }
}

static inline uint32_t peeled_taps(uint32_t taps) {
    return taps > 2 && taps % 4 == 2 ? 2 : 0;
}

static void prepare_pair(const ictus_convolution *layer, uint32_t filter, uintptr_t run,
                         weight_block *weights, pair_settings *pair) {
    const uint32_t taps = layer->taps, peeled = peeled_taps(taps), blocks = (taps - peeled + 3) / 4;
    const int8_t *one = layer->weights + filter * taps, *other = one + taps;
    widen_filter_pair(one + peeled, other + peeled, taps - peeled, weights + (peeled > 0));
    for (uint32_t i = 0; i < 2; i++) {
        const ictus_rescale *by = &layer->rescales[filter + i];
        pair->bias[0][i] = pair->bias[1][i] = by->bias;
        pair->multiplier[i] = by->multiplier;
        pair->half[i] = INT32_C(1) << (by->shift - ICTUS_MIN_SHIFT);
        pair->shift[i] = by->shift - 32;
    }
    pair->weights = weights;
    pair->repeats = (blocks - 1) / UNROLLED_BLOCKS;
    pair->entry =
        run + LOOP_OFFSET + ((pair->repeats + 1) * UNROLLED_BLOCKS - blocks) * BLOCK_BYTES;
    if (peeled) {
        *weights =
            (weight_block){.peeled = {{{one[0], one[1]}, {other[0], other[1]}}, pair->entry}};
        pair->entry = run + PEELED_OFFSET;
    }
}

void ictus_convolve_smlad(const ictus_convolution *layer, const int16_t *in, int16_t *out,
                          int16_t *work) {
    const uint32_t filters = layer->filters, hop = layer->hop, paired = layer->steps / 2 * 2;
    const uint32_t padded = ictus_round_up(layer->taps, 4);
    const ictus_limits limits = layer->limits;
    __typeof__(run_steps) *run = limits.low == 0 && limits.high == 255 ? run_relu_steps : run_steps;
    const bool cached = layer->cache && paired > 0;
    const uint32_t taken = peeled_taps(layer->taps) ? layer->taps : padded; /* of a step's input */
    const uint32_t step_bytes = filters * (uint32_t)sizeof *out;
    const uintptr_t end = (uintptr_t)out + paired * step_bytes;
    step_settings steps = {.stride = 2 * (int32_t)step_bytes,
                           .low = {limits.low, limits.low},
                           .high = {limits.high, limits.high},
                           .ends = {end, end + step_bytes},
                           .offset = -(int32_t)(paired * step_bytes),
                           .advance_bytes =
                               ((int32_t)(2 * hop) - (int32_t)taken) * (int32_t)sizeof *in};
    const uint32_t advance = cached ? ictus_convolution_work(layer->taps) : 0;
    work = cached ? layer->cache : work;

    for (uint32_t filter = 0; filter < filters; filter += 2, work += advance) {
        pair_settings *pair = (pair_settings *)(work + 2 * padded);
        if (!cached || pair->weights != (weight_block *)work) {
            prepare_pair(layer, filter, (uintptr_t)run, (weight_block *)work, pair);
        }
        if (paired > 0) {
            run(&pair->weights, in, in + hop, &steps);
        }
        if (paired < layer->steps) { /* a last, odd step is paired with itself */
            step_settings last = steps;
            last.ends[1] = end;
            last.offset = (int32_t)(filter * sizeof *out);
            run(&pair->weights, in + paired * hop, in + paired * hop, &last);
        }
        steps.offset += 2 * (int32_t)sizeof *out;
    }
}

#endif
