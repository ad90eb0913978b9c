/* The core's recorder as a MicroPython native module, for ictus_board/native.py alone.
 *
 * It has no state of its own. Each function works on a bytearray that `lay_out` has prepared, which
 * points into the model, so the caller keeps both alive.
 *
 * A module's code takes room in the heap. So small boards get a lean build, with one network alone
 * and REMEMBERS set to 0, which has just the pipeline and takes only a history of 0 s. */
#include <string.h>

#include "py/dynruntime.h"

#include "labeling/labeler.h"
#include "learning/signature_update.h"

/* The signatures, the examples and the recorder's RAM follow it. */
typedef struct {
    ictus_model model; /* with its own signatures */
    uint32_t history_s;
    ictus_recorder recorder; /* a lean build has just the start of it, which is the pipeline */
} engine;

#define ENGINE_SIZE (REMEMBERS ? sizeof(engine) : offsetof(engine, recorder.history))

static mp_buffer_info_t buffer_of(mp_obj_t object) {
    mp_buffer_info_t buffer;
    mp_get_buffer_raise(object, &buffer, MP_BUFFER_READ);
    return buffer;
}

static engine *engine_in(mp_obj_t memory) {
    return buffer_of(memory).buf;
}

static uint32_t number(mp_obj_t object) {
    return (uint32_t)mp_obj_get_int_truncated(object);
}

static ictus_interval interval_in(const mp_obj_t *two) {
    return (ictus_interval){number(two[0]), number(two[1])};
}

static mp_obj_t seconds(uint32_t onset_s, uint32_t end_s) {
    const mp_obj_t items[] = {mp_obj_new_int_from_uint(onset_s), mp_obj_new_int_from_uint(end_s)};
    return mp_obj_new_tuple(2, items);
}

/* A lean build never learns, so it has no copy, and reads the adopted signatures in place. */
static ictus_signatures *signatures_copy(engine *e) {
    return (ictus_signatures *)((uint8_t *)e + ENGINE_SIZE);
}

static uint32_t signatures_copy_size(const ictus_model *model) {
    return REMEMBERS ? ictus_signatures_size(model->signatures, model->signatures->capacity) : 0;
}

static const ictus_signatures *signatures_of(engine *e) {
    return REMEMBERS ? signatures_copy(e) : e->recorder.pipeline.model.signatures;
}

static ictus_status open_model(ictus_model *model, mp_obj_t bytes) {
    const mp_buffer_info_t buffer = buffer_of(bytes);
    return ictus_model_open(model, buffer.buf, (uint32_t)buffer.len);
}

/* check(model) -> status */
static mp_obj_t check(mp_obj_t bytes) {
    ictus_model model;
    return mp_obj_new_int_from_uint(open_model(&model, bytes));
}
static MP_DEFINE_CONST_FUN_OBJ_1(check_object, check);

/* size(checked model, history_s) -> the bytes of memory that they need */
static mp_obj_t size(mp_obj_t bytes, mp_obj_t history) {
    const uint32_t history_s = number(history);
    ictus_model model;
    open_model(&model, bytes);
    const uint32_t ram = REMEMBERS ? ictus_recorder_ram(&model, history_s) : model.ram_size;
    return mp_obj_new_int_from_uint(ENGINE_SIZE + signatures_copy_size(&model) +
                                    ictus_examples_capacity(history_s) * sizeof(ictus_example) +
                                    ram);
}
static MP_DEFINE_CONST_FUN_OBJ_2(size_object, size);

/* lay_out(memory, checked model, history_s). `adopt` and `restart` come next. */
static mp_obj_t lay_out(mp_obj_t memory, mp_obj_t bytes, mp_obj_t history) {
    engine *e = engine_in(memory);
    open_model(&e->model, bytes);
    e->history_s = number(history);
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_3(lay_out_object, lay_out);

/* adopt(memory, signatures or None for the model's own) -> whether they suit the model. For a lean
 * build the caller keeps them alive. */
static mp_obj_t adopt(mp_obj_t memory, mp_obj_t bytes) {
    engine *e = engine_in(memory);
    const ictus_signatures *set = e->model.signatures;
    if (bytes != mp_const_none) {
        const mp_buffer_info_t buffer = buffer_of(bytes);
        set = ictus_model_accept(&e->model, buffer.buf, (uint32_t)buffer.len);
    }
    if (set && REMEMBERS) {
        memcpy(signatures_copy(e), set, ictus_signatures_size(set, set->count));
    } else if (set) {
        e->recorder.pipeline.model.signatures = set;
    }
    return mp_obj_new_bool(set != NULL);
}
static MP_DEFINE_CONST_FUN_OBJ_2(adopt_object, adopt);

/* signatures(memory) -> a view of those in use */
static mp_obj_t signatures(mp_obj_t memory) {
    const ictus_signatures *set = signatures_of(engine_in(memory));
    return mp_obj_new_bytearray_by_ref(ictus_signatures_size(set, set->count), (void *)set);
}
static MP_DEFINE_CONST_FUN_OBJ_1(signatures_object, signatures);

/* restart(memory) */
static mp_obj_t restart(mp_obj_t memory) {
    engine *e = engine_in(memory);
    ictus_model updated = e->model;
    updated.signatures = signatures_of(e);
    ictus_example *slots = (void *)((uint8_t *)signatures_copy(e) + signatures_copy_size(&updated));
    void *ram = slots + ictus_examples_capacity(e->history_s);
    if (REMEMBERS) {
        ictus_recorder_start(&e->recorder, &updated, e->history_s, slots, ram);
    } else {
        ictus_pipeline_start(&e->recorder.pipeline, &updated, ram, updated.ram_size);
    }
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_1(restart_object, restart);

/* feed(memory, samples or None, count, decision) -> whether it wrote the decision */
static mp_obj_t feed(size_t given, const mp_obj_t *arguments) {
    (void)given;
    engine *e = engine_in(arguments[0]);
    const uint32_t channels = e->model.signal->channels;
    const int16_t *samples = NULL;
    if (arguments[1] != mp_const_none) {
        const mp_buffer_info_t buffer = buffer_of(arguments[1]);
        if (buffer.typecode != 'h' && buffer.typecode != 'H') {
            mp_raise_TypeError("samples must be an array('h')");
        }
        samples = buffer.buf;
    }
    ictus_decision *decision = buffer_of(arguments[3]).buf;
    bool decided = false;
    for (uint32_t left = number(arguments[2]), taken; left > 0; left -= taken) {
        taken = left;
        decided |= REMEMBERS
                       ? ictus_recorder_feed(&e->recorder, samples, &taken, decision)
                       : ictus_pipeline_feed(&e->recorder.pipeline, samples, &taken, decision);
        samples = samples ? samples + taken * channels : NULL;
    }
    return mp_obj_new_bool(decided);
}
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(feed_object, 4, 4, feed);

/* scored(memory) -> whether the latest decision's window had a score */
static mp_obj_t scored(mp_obj_t memory) {
    return mp_obj_new_bool(engine_in(memory)->recorder.pipeline.vector != NULL);
}
static MP_DEFINE_CONST_FUN_OBJ_1(scored_object, scored);

/* silence(memory) */
static mp_obj_t silence(mp_obj_t memory) {
    ictus_recorder_clear_alarm(&engine_in(memory)->recorder);
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_1(silence_object, silence);

/* set_confidence(memory, a cascade's threshold), which holds until `restart` */
static mp_obj_t set_confidence(mp_obj_t memory, mp_obj_t confidence) {
    ictus_recorder_set_confidence(&engine_in(memory)->recorder, (uint16_t)number(confidence));
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_2(set_confidence_object, set_confidence);

/* set_operating_point(memory, sensitivity, min_duration_s, threshold) -> status. It holds until
 * `restart`. The caller checks that each number fits its field. */
static mp_obj_t set_operating_point(size_t given, const mp_obj_t *arguments) {
    (void)given;
    const ictus_operating_point point = {(uint8_t)number(arguments[1]),
                                         (uint8_t)number(arguments[2]),
                                         (uint16_t)number(arguments[3])};
    return mp_obj_new_int_from_uint(
        ictus_pipeline_set_operating_point(&engine_in(arguments[0])->recorder.pipeline, point));
}
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(set_operating_point_object, 4, 4, set_operating_point);

/* history_span(memory) -> the history's first second and its end */
static mp_obj_t history_span(mp_obj_t memory) {
    const ictus_history *history = &engine_in(memory)->recorder.history;
    return seconds(history->first, history->end);
}
static MP_DEFINE_CONST_FUN_OBJ_1(history_span_object, history_span);

/* search(memory, usual_s, onset_s, end_s, published) -> an interval that stands out, or None */
static mp_obj_t search(size_t given, const mp_obj_t *arguments) {
    (void)given;
    const ictus_recorder *r = &engine_in(arguments[0])->recorder;
    const uint32_t usual_s = number(arguments[1]);
    const ictus_search_result found =
        number(arguments[4])
            ? ictus_search_published(&r->history, usual_s, r->scratch)
            : ictus_search_fitted(&r->history, usual_s, interval_in(arguments + 2), r->scratch);
    return found.stands_out ? seconds(found.interval.onset_s, found.interval.end_s) : mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(search_object, 5, 5, search);

/* learn(memory, number, stream, onset_s, end_s, origin) -> windows, the verdict, and a view of a
 * label or None */
static mp_obj_t learn(size_t given, const mp_obj_t *arguments) {
    (void)given;
    engine *e = engine_in(arguments[0]);
    const ictus_lesson lesson = {number(arguments[1]), number(arguments[2]),
                                 interval_in(arguments + 3), (ictus_origin)number(arguments[5])};
    const ictus_update_result updated =
        ictus_update_signatures(&e->recorder, &e->model, signatures_copy(e), &lesson);
    const ictus_label *label = updated.label;
    const mp_obj_t items[] = {
        mp_obj_new_int_from_uint(updated.windows), mp_obj_new_int_from_uint(updated.verdict),
        label ? mp_obj_new_bytearray_by_ref(ictus_label_size(label), (void *)label)
              : mp_const_none};
    return mp_obj_new_tuple(3, items);
}
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(learn_object, 6, 6, learn);

/* withdraw(memory, lesson) -> whether it had signatures */
static mp_obj_t withdraw(mp_obj_t memory, mp_obj_t lesson) {
    engine *e = engine_in(memory);
    return mp_obj_new_bool(ictus_guard_withdraw(&e->model, signatures_copy(e), number(lesson)));
}
static MP_DEFINE_CONST_FUN_OBJ_2(withdraw_object, withdraw);

/* mark(memory, onset_s, end_s, flags, set) */
static mp_obj_t mark(size_t given, const mp_obj_t *arguments) {
    (void)given;
    ictus_history_mark(&engine_in(arguments[0])->recorder.history, interval_in(arguments + 1),
                       (uint8_t)number(arguments[3]), number(arguments[4]));
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(mark_object, 5, 5, mark);

mp_obj_t mpy_init(mp_obj_fun_bc_t *self, size_t given, size_t keywords, mp_obj_t *arguments) {
    (void)given, (void)keywords, (void)arguments;
    MP_DYNRUNTIME_INIT_ENTRY
    mp_store_global(MP_QSTR_check, MP_OBJ_FROM_PTR(&check_object));
    mp_store_global(MP_QSTR_size, MP_OBJ_FROM_PTR(&size_object));
    mp_store_global(MP_QSTR_lay_out, MP_OBJ_FROM_PTR(&lay_out_object));
    mp_store_global(MP_QSTR_adopt, MP_OBJ_FROM_PTR(&adopt_object));
    mp_store_global(MP_QSTR_signatures, MP_OBJ_FROM_PTR(&signatures_object));
    mp_store_global(MP_QSTR_restart, MP_OBJ_FROM_PTR(&restart_object));
    mp_store_global(MP_QSTR_feed, MP_OBJ_FROM_PTR(&feed_object));
    mp_store_global(MP_QSTR_scored, MP_OBJ_FROM_PTR(&scored_object));
    mp_store_global(MP_QSTR_silence, MP_OBJ_FROM_PTR(&silence_object));
    mp_store_global(MP_QSTR_set_operating_point, MP_OBJ_FROM_PTR(&set_operating_point_object));
    if (REMEMBERS) {
        mp_store_global(MP_QSTR_set_confidence, MP_OBJ_FROM_PTR(&set_confidence_object));
        mp_store_global(MP_QSTR_history_span, MP_OBJ_FROM_PTR(&history_span_object));
        mp_store_global(MP_QSTR_search, MP_OBJ_FROM_PTR(&search_object));
        mp_store_global(MP_QSTR_learn, MP_OBJ_FROM_PTR(&learn_object));
        mp_store_global(MP_QSTR_withdraw, MP_OBJ_FROM_PTR(&withdraw_object));
        mp_store_global(MP_QSTR_mark, MP_OBJ_FROM_PTR(&mark_object));
    }
    MP_DYNRUNTIME_INIT_EXIT
}
