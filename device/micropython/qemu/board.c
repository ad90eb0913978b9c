/* What MicroPython's QEMU port lacks for running unattended: the FPU, a heap whose size is chosen
 * at the start, and programs in place of the REPL. */
#include <stdlib.h>
#include <string.h>

#include "py/builtin.h"
#include "py/gc.h"
#include "py/runtime.h"

#define CPACR (*(volatile uint32_t *)0xE000ED88)
#define CPACR_FULL_FPU_ACCESS (0xFu << 20)

/* The host has QEMU's loader write these. Each program ends in a zero. */
#define HEAP_BYTES (*(const volatile uint32_t *)0x20000000)
#define PROGRAMS ((const char *)0x20000004)

void __real_uart_init(void);
void __real_gc_init(void *start, void *end);

/* This is the first call after reset, and comes before any float. */
void __wrap_uart_init(void) {
    CPACR |= CPACR_FULL_FPU_ACCESS;
    __real_uart_init();
}

void __wrap_gc_init(uint8_t *start, uint8_t *end) {
    __real_gc_init(start, HEAP_BYTES < (uint32_t)(end - start) ? start + HEAP_BYTES : end);
}

int __wrap_pyexec_friendly_repl(void) {
#if MICROPY_OBJ_REPR == MICROPY_OBJ_REPR_C
    MP_STATE_THREAD(stack_limit) = 24 * 1024; /* as CircuitPython has on an RP2040 */
#endif
    nlr_buf_t caught;
    if (nlr_push(&caught) != 0) {
        mp_obj_print_exception(&mp_plat_print, MP_OBJ_FROM_PTR(caught.ret_val));
        exit(1);
    }
    for (const char *text = PROGRAMS; *text; text += strlen(text) + 1) {
        gc_collect();
        mp_call_function_1(MP_OBJ_FROM_PTR(&mp_builtin_exec_obj),
                           mp_obj_new_str(text, strlen(text)));
    }
    exit(0);
}

/* littlefs wants a time for each file. */
uint64_t mp_hal_time_ns(void) {
    return 0;
}
