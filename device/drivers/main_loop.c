#include "main_loop.h"

#include "acquisition.h"
#include "chip.h"
#include "front_end.h"
#include "led.h"

static void serve_button(ictus_board *board) {
    const ictus_action action = gpio_take_gesture();
    if (action != ICTUS_ACTION_NONE) {
        ictus_event event;
        const bool done = ictus_board_act(board, action, 0, &event) == ICTUS_OK;
        const ictus_verdict verdict = ictus_board_verdict(board);
        if (done && event.kind == ICTUS_EVENT_LESSON && ictus_verdict_held_back(verdict)) {
            led_verdict(verdict, clock_milliseconds());
        } else {
            led_answer(done ? action : ICTUS_ACTION_NONE, clock_milliseconds());
        }
    }
}

void main_loop_tick(uint32_t now_ms) {
    front_end_tick(now_ms);
    led_tick(now_ms);
}

void main_loop_run(const ictus_port *port) {
    static ictus_board board;
    ictus_board_start(&board, port);
    for (;;) {
        uint8_t bytes[64];
        ictus_board_receive(&board, bytes, serial_read(bytes, sizeof bytes));
        serve_button(&board);
        watchdog_feed(); /* the samples queued during one lesson may trigger another */
        const bool live = acquisition_poll(&board);
        gpio_set_buzzer(ictus_board_buzzes(&board));
        led_show(ictus_board_state(&board), live);
        watchdog_feed();
        power_wait(live);
    }
}
