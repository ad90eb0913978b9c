/* Starts the Nucleo's peripherals, and describes the board to the core. */
#include "adc_bus.h"
#include "board/board.h"
#include "clock.h"
#include "cortex_m4.h"
#include "drivers/main_loop.h"
#include "flash.h"
#include "gpio.h"
#include "power.h"
#include "rtc.h"
#include "serial.h"
#include "timer.h"
#include "watchdog.h"

#ifdef ICTUS_BUILT_IN
#include "ictus_model.h"
#endif

#ifndef ICTUS_STAMP
#define ICTUS_STAMP 0
#endif

/* These set the data bank's layout, so they are part of the store's format. */
#define DATA_BANK_SIZE (512u * 1024)
#define SLOT_SIZE (128u * 1024)
#define SIGNATURES_SIZE (16u * 1024)
ICTUS_REQUIRE(layout_fits_data_bank,
              2 * SLOT_SIZE + ICTUS_STORE_SIZE(FLASH_PAGE_SIZE, SIGNATURES_SIZE, ICTUS_LABELS,
                                               ICTUS_LABELS) <=
                  DATA_BANK_SIZE);

/* From link.ld. */
extern uint8_t model_ram_start[], model_ram_end[];

static uint32_t examples[ICTUS_EXAMPLES_SIZE(ICTUS_HISTORY_S) / 4]; /* in the other bank */

static void restart(void *context) {
    (void)context;
    serial_drain();
    system_reset();
}

static uint32_t milliseconds(void *context) {
    (void)context;
    return clock_milliseconds();
}

static uint32_t cycles(void *context) {
    (void)context;
    return DWT_CYCCNT;
}

int main(void) {
    watchdog_start();
    gpio_start(); /* before the tick, which polls the button */
    clock_start();
    timer_start();
    serial_start();
    adc_bus_start();
    power_start();
    rtc_start();

    const ictus_port port = {
        .send = serial_send,
        .erase = flash_erase,
        .program = flash_program,
        .restart = restart,
        .milliseconds = milliseconds,
        .cycles = cycles,
        .time = rtc_time,
        .set_time = rtc_set_time,
        .mark = gpio_set_marker,
        .flash = data_bank,
        .flash_size = DATA_BANK_SIZE,
        .page_size = FLASH_PAGE_SIZE,
        .write_size = 8,
        .slot_size = SLOT_SIZE,
        .signatures_size = SIGNATURES_SIZE,
        .history_s = ICTUS_HISTORY_S,
        .seizures = ICTUS_LABELS,
        .rejections = ICTUS_LABELS,
        .clips = ICTUS_CLIPS,
        .examples = examples,
        .ram = model_ram_start,
        .ram_size = (uint32_t)(model_ram_end - model_ram_start),
#ifdef ICTUS_BUILT_IN
        .built_in = ictus_model_data,
        .built_in_size = ICTUS_MODEL_SIZE,
        .stamp = ICTUS_STAMP,
#endif
        .name = "nucleo-l476rg",
        .clock_hz = CLOCK_HZ,
        .reset_cause = watchdog_take_reset_cause(),
    };
    main_loop_run(&port);
}
