/* Joins the core to the Nucleo's drivers, and sleeps whenever there is nothing to do. */
#include "board/board.h"
#include "cortex_m4.h"
#include "drivers.h"

#ifdef ICTUS_BUILT_IN
#include "ictus_model.h"
#endif

#ifndef ICTUS_STAMP
#define ICTUS_STAMP 0
#endif

/* These fix where everything lies in the data bank, so they are part of the store's format. */
#define SLOT_SIZE (128u * 1024)
#define SIGNATURES_SIZE (16u * 1024)
ICTUS_REQUIRE(the_bank_holds_it, 2 * SLOT_SIZE + ICTUS_STORE_SIZE(SIGNATURES_SIZE) <= 512u * 1024);

/* From link.ld. */
extern uint8_t model_ram_start[], model_ram_end[];

static void send(void *context, const uint8_t *bytes, uint32_t count) {
    (void)context;
    serial_write(bytes, count);
}

static bool erase(void *context, uint32_t offset) {
    (void)context;
    watchdog_feed(); /* a lesson erases up to 14 pages in one go */
    return flash_erase(offset);
}

static bool program(void *context, uint32_t offset, const void *words, uint32_t size) {
    (void)context;
    return flash_program(offset, words, size);
}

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
    return clock_cycles();
}

static void mark(void *context, bool computing) {
    (void)context;
    signals_mark(computing);
}

static void serve_button(ictus_board *board) {
    const ictus_action action = user_button_take();
    if (action != ICTUS_ACTION_NONE) {
        ictus_event event;
        const bool done = ictus_board_act(board, action, 0, &event) == ICTUS_OK;
        led_answer(done ? action : ICTUS_ACTION_NONE, clock_milliseconds());
    }
}

int main(void) {
    watchdog_start();
    user_button_start();
    clock_start();
    led_start();
    signals_start();
    serial_start();
    ads1299_start();
    power_start();

    const ictus_port port = {
        .send = send,
        .erase = erase,
        .program = program,
        .restart = restart,
        .milliseconds = milliseconds,
        .cycles = cycles,
        .mark = mark,
        .flash = data_bank,
        .page_size = FLASH_PAGE_SIZE,
        .slot_size = SLOT_SIZE,
        .signatures_size = SIGNATURES_SIZE,
        .ram = model_ram_start,
        .ram_size = (uint32_t)(model_ram_end - model_ram_start),
#ifdef ICTUS_BUILT_IN
        .built_in = ictus_model_data,
        .built_in_size = ICTUS_MODEL_SIZE,
        .stamp = ICTUS_STAMP,
#endif
        .name = "nucleo-l476rg",
        .clock_hz = CLOCK_HZ,
        .reset_cause = take_reset_cause(),
    };
    static ictus_board board;
    ictus_board_start(&board, &port);

    for (;;) {
        uint8_t bytes[64];
        ictus_board_receive(&board, bytes, serial_read(bytes, sizeof bytes));
        serve_button(&board);
        watchdog_feed(); /* the backlog after a lesson may hold another */
        const bool live = live_serve(&board);
        signals_buzz(ictus_board_buzzes(&board));
        led_show(ictus_board_state(&board), live, clock_milliseconds());
        watchdog_feed();
        if (live && serial_rest()) {
            power_stop();
        } else {
            power_sleep();
        }
    }
}
