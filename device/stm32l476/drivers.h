/* The Nucleo's drivers, one source file each.
 *
 * The watchdog starts first, so it bounds every wait on a register: a part that never answers
 * costs a reset, not a silent board. */
#ifndef DRIVERS_H
#define DRIVERS_H

#include "board/sample_fifo.h"

/* Values of a pin's MODER and PUPDR fields. */
enum { OUTPUT_MODE = 1, ALTERNATE_MODE = 2 };
enum { PULL_UP = 1, PULL_DOWN = 2 };

/* watchdog.c */
void watchdog_start(void);
void watchdog_feed(void);
ictus_reset_cause take_reset_cause(void);

/* clock.c */
#define CLOCK_HZ 80000000u
#define SLOW_CLOCK_HZ 16000000u
#define TICK_MS 20 /* as coarse as the button allows, because every tick wakes the processor */
void clock_start(void);
void clock_speed_up(void);
void clock_slow_down(void);
bool clock_is_fast(void);
uint32_t clock_milliseconds(void);
uint32_t clock_cycles(void);
void lptim1_handler(void);

/* power.c */
void power_start(void);
/* Returns after the next interrupt, or at once if the serial port has input. */
void power_sleep(void);
/* Stays in Stop 2 for up to 100 ms, or until power_wake. Interrupts run on the slow clock. */
void power_stop(void);
void power_wake(void);
void power_tick(void);

/* serial.c: USART2, which reaches the ST-LINK's virtual port */
void serial_start(void);
bool serial_has_input(void);
uint32_t serial_read(uint8_t *bytes, uint32_t most);
void serial_write(const uint8_t *bytes, uint32_t count);
void serial_drain(void);
/* Turns the port off if the line has long been quiet, and returns whether it is off. The next edge
 * on the line turns it on again. */
bool serial_rest(void);
void usart2_handler(void);
void exti3_handler(void);

/* ads1299.c */
#define ADS1299_UV_PER_CODE (4.5e6f / 24 / (1 << 23))
void ads1299_start(void);
/* Stops the converter. Returns how many channels it has, or 0 if none answers. */
uint32_t ads1299_reset(void);
/* Powers the first `channels`. Returns whether every setting took. */
bool ads1299_configure(uint32_t channels);
/* Frames go to `intake` until one is malformed, or they come too fast or too slowly. */
void ads1299_convert(ictus_sample_fifo *intake);
bool ads1299_is_converting(void);
uint32_t ads1299_last_well_ms(void);
void ads1299_tick(uint32_t now_ms);
void exti1_handler(void);

/* live.c. Returns whether the board is live. */
bool live_serve(ictus_board *board);

/* signals.c */
void signals_start(void);
void signals_mark(bool computing);
void signals_buzz(bool sounding);

/* led.c */
void led_start(void);
void led_show(ictus_state state, bool live, uint32_t now_ms);
/* Shown for a few seconds in place of the state. ICTUS_ACTION_NONE says that nothing was done. */
void led_answer(ictus_action done, uint32_t now_ms);

/* user_button.c: start it before the clock, which polls it */
void user_button_start(void);
void user_button_poll(uint32_t now_ms);
ictus_action user_button_take(void);

/* flash.c: bank 2, which holds data. Offsets count from its start. */
#define FLASH_PAGE_SIZE 2048u
extern const uint8_t data_bank[];
bool flash_erase(uint32_t offset);
bool flash_program(uint32_t offset, const void *words, uint32_t size);
void nmi_handler(void);

#endif
