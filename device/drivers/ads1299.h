/* TI's ADS1299, -6 or -4 (data sheet SBAS499). Each channel has its own pair of electrodes. */
#ifndef ADS1299_H
#define ADS1299_H

#include "board/sample_fifo.h"

#define ADS1299_UV_PER_CODE (4.5e6f / 24 / (1 << 23))

/* Stops the ADC. Returns its number of channels, or 0 if none answers. */
uint32_t ads1299_reset(void);
/* Powers the first `channels`. Returns whether every register read back as written. */
bool ads1299_configure(uint32_t channels);
/* Frames go to `fifo` until one is malformed, or they come too fast or too slowly. */
void ads1299_convert(ictus_sample_fifo *fifo);
bool ads1299_is_converting(void);
uint32_t ads1299_last_good_ms(void); /* the last tick with the right number of frames */
void ads1299_tick(uint32_t now_ms);
void ads1299_on_data_ready(void);

#endif
