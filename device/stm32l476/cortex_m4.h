/* The processor's own registers and instructions, from the ARMv7-M architecture. */
#ifndef CORTEX_M4_H
#define CORTEX_M4_H

#include "registers.h"

#define DWT_CTRL REGISTER(0xE0001000)
#define DWT_CTRL_CYCCNTENA BIT(0)
#define DWT_CYCCNT REGISTER(0xE0001004)
#define NVIC_ISER0 REGISTER(0xE000E100)
#define SCB_VTOR REGISTER(0xE000ED08)
#define SCB_AIRCR REGISTER(0xE000ED0C)
#define SCB_AIRCR_SYSRESETREQ BIT(2)
#define SCB_AIRCR_VECTKEY(value) FIELD(16, value)
#define SCB_SCR REGISTER(0xE000ED10)
#define SCB_SCR_SLEEPDEEP BIT(2)
#define SCB_CPACR REGISTER(0xE000ED88)
#define SCB_CPACR_CP10(value) FIELD(20, value)
#define SCB_CPACR_CP11(value) FIELD(22, value)
#define DEMCR REGISTER(0xE000EDFC)
#define DEMCR_TRCENA BIT(24)

static inline void enable_interrupt(uint32_t irq) {
    (&NVIC_ISER0)[irq / 32] = 1u << irq % 32;
}

static inline void interrupts_off(void) {
    __asm__ volatile("cpsid i" ::: "memory");
}

static inline void interrupts_on(void) {
    __asm__ volatile("cpsie i" ::: "memory");
}

/* While interrupts are off, lets the pending ones run. */
static inline void serve_interrupts(void) {
    __asm__ volatile("cpsie i\nisb\ncpsid i" ::: "memory");
}

/* Wakes on a pending interrupt even while interrupts are off. */
static inline void wait_for_interrupt(void) {
    __asm__ volatile("dsb\nwfi" ::: "memory");
}

static inline void complete_writes(void) {
    __asm__ volatile("dsb" ::: "memory");
}

static inline void synchronise(void) {
    __asm__ volatile("dsb\nisb" ::: "memory");
}

static inline __attribute__((noreturn)) void system_reset(void) {
    synchronise();
    SCB_AIRCR = SCB_AIRCR_VECTKEY(0x05FA) | SCB_AIRCR_SYSRESETREQ;
    for (;;) {
        synchronise();
    }
}

#endif
