/* Starts the DK's peripherals, and describes the board to the core. */
#include "dk.h"
#include "ictus_model.h"

#define WATCHDOG_S 4 /* forgetting erases a page of each clip, which takes 2 s */

static uint32_t examples[ICTUS_EXAMPLES_SIZE(ICTUS_MODEL_HISTORY_S) / 4];

void watchdog_feed(void) {
    WDT_RR0 = WDT_RR0_RR_RELOAD;
}

static void restart(UNUSED void *context) {
    SCB_AIRCR = SCB_AIRCR_VECTKEY(0x05FA) | SCB_AIRCR_SYSRESETREQ(1);
    for (;;) {
        __asm__ volatile("dsb\nisb");
    }
}

static uint32_t milliseconds(UNUSED void *context) {
    return clock_milliseconds();
}

static uint32_t cycles(UNUSED void *context) {
    return DWT_CYCCNT;
}

int main(void) {
    const uint32_t reasons = POWER_RESETREAS;
    POWER_RESETREAS = reasons; /* which clears them */
    watchdog_feed();           /* it runs on through a software reset */
    gpio_start();
    clock_start();
    serial_start();
    adc_bus_start();
    WDT_CRV = WATCHDOG_S * 32768;
    WDT_TASKS_START = 1;

    const ictus_port port = {
        .history_s = ICTUS_MODEL_HISTORY_S,
        .seizures = ICTUS_MODEL_SEIZURES,
        .rejections = ICTUS_MODEL_REJECTIONS,
        .clips = ICTUS_MODEL_CLIPS,
        .ram = model_ram,
        .ram_size = (uint32_t)(model_ram_end - model_ram),
        .examples = examples,
        .flash = data_flash,
        .flash_size = (uint32_t)(data_flash_end - data_flash),
        .page_size = FLASH_PAGE_SIZE,
        .write_size = 4,
        .slot_size = 128 * 1024,
        .signatures_size = 16 * 1024,
        .erase = flash_erase,
        .program = flash_program,
        .time = clock_time,
        .set_time = clock_set_time,
        .send = serial_send,
        .restart = restart,
        .milliseconds = milliseconds,
        .cycles = cycles,
        .mark = gpio_set_marker,
#ifdef ICTUS_BUILT_IN
        .built_in = ictus_model_data,
        .built_in_size = ICTUS_MODEL_SIZE,
#endif
#ifdef ICTUS_STAMP
        .stamp = ICTUS_STAMP,
#endif
        .name = "nrf52840dk",
        .clock_hz = CLOCK_HZ,
        .reset_cause = reasons & POWER_RESETREAS_DOG_DETECTED    ? ICTUS_RESET_WATCHDOG
                       : reasons & POWER_RESETREAS_SREQ_DETECTED ? ICTUS_RESET_SOFTWARE
                                                                 : ICTUS_RESET_POWER,
    };
    main_loop_run(&port);
}
