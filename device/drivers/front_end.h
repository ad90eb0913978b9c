/* TI's biopotential ADCs, which share their commands and their frames' layout. Each channel has its
 * own pair of electrodes. */
#ifndef FRONT_END_H
#define FRONT_END_H

#include "board/sample_fifo.h"

/* What sets one part apart from the others. */
typedef struct {
    float uv_per_code;
    /* Returns the channels of the part with this ID register, or 0 if it is another part's. */
    uint32_t (*count_channels)(uint8_t id);
    /* Powers the first `used` of them. Returns whether every register read back as written. */
    bool (*configure)(uint32_t used, uint32_t present);
    /* Returns a bit for each channel that a frame's status word reports a loose electrode on. */
    uint32_t (*lead_off)(uint32_t status);
} front_end_part;

extern const front_end_part ADS1292, ADS1299;

/* For a part's `configure`. Returns whether the value reads back, but for `read_only` bits. */
bool front_end_write(uint32_t address, uint32_t value, uint32_t read_only);

/* Stops the ADC. Returns its part, or NULL if none answers. */
const front_end_part *front_end_reset(void);
/* Sets up the ADC that was just reset. Returns false if it has too few channels, or failed. */
bool front_end_configure(uint32_t channels);
/* Frames go to `fifo` until one is malformed, or they come too fast or too slowly. */
void front_end_convert(ictus_sample_fifo *fifo);
bool front_end_is_converting(void);
uint32_t front_end_last_good_ms(void); /* the last tick with the right number of frames */
void front_end_tick(uint32_t now_ms);
void front_end_on_data_ready(void);

#endif
