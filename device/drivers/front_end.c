#include "front_end.h"

#include "chip.h"

enum { START = 0x08, RDATAC = 0x10, SDATAC = 0x11, RREG = 0x20, WREG = 0x40 };

#define ID 0x00
#define STATUS_SYNC 0xC       /* the status word's first four bits */
#define STATUS_FLAGS 0x0FFFF0 /* which hold every part's lead-off bits */

#define FRAMES_PER_TICK (ICTUS_ADC_RATE_HZ * TICK_MS / 1000)
#define SETTLING_TICKS 2 /* the first frame comes 16 ms after START */

static const front_end_part *const PARTS[] = {&ADS1292, &ADS1299};

static const front_end_part *part;
static uint32_t channels_present, channels_in_use;
static ictus_sample_fifo *volatile active_fifo; /* NULL unless the ADC is converting */
static volatile uint32_t frames_this_tick, settling_ticks, last_good_ms;

static void command(uint8_t opcode) {
    adc_bus_command(&opcode, 1);
}

static uint8_t read_register(uint32_t address) {
    return adc_bus_command((uint8_t[]){(uint8_t)(RREG | address), 0, 0}, 3);
}

bool front_end_write(uint32_t address, uint32_t value, uint32_t read_only) {
    adc_bus_command((uint8_t[]){(uint8_t)(WREG | address), 0, (uint8_t)value}, 3);
    return (read_register(address) & ~read_only) == value;
}

const front_end_part *front_end_reset(void) {
    active_fifo = NULL;
    adc_bus_stop_frames();
    adc_bus_reset();
    command(SDATAC);
    const uint8_t id = read_register(ID);
    for (uint32_t i = 0; i < ICTUS_LENGTH(PARTS); i++) {
        channels_present = PARTS[i]->count_channels(id);
        if (channels_present > 0) {
            return part = PARTS[i];
        }
    }
    return NULL;
}

bool front_end_configure(uint32_t channels) {
    channels_in_use = channels;
    return channels <= channels_present && part->configure(channels, channels_present);
}

void front_end_convert(ictus_sample_fifo *fifo) {
    command(START);
    command(RDATAC);
    settling_ticks = SETTLING_TICKS;
    last_good_ms = clock_milliseconds();
    adc_bus_start_frames();
    active_fifo = fifo;
}

bool front_end_is_converting(void) {
    return active_fifo != NULL;
}

uint32_t front_end_last_good_ms(void) {
    return last_good_ms;
}

/* The powered-down channels come last, and are not read. */
void front_end_on_data_ready(void) {
    int32_t words[1 + ICTUS_RESAMPLER_CHANNELS];
    adc_bus_read_frame(words, 1 + channels_in_use);
    const uint32_t status = (uint32_t)words[0];
    ictus_sample_fifo *fifo = active_fifo;
    if (fifo && (status >> 20 & 0xF) == STATUS_SYNC) {
        frames_this_tick++;
        const uint32_t loose =
            status & STATUS_FLAGS ? part->lead_off(status) & ((1u << channels_in_use) - 1) : 0;
        ictus_sample_fifo_put(fifo, words + 1, loose);
    } else {
        active_fifo = NULL;
        adc_bus_stop_frames(); /* noise on DRDY could otherwise starve the main loop */
    }
}

/* The ADC's and the chip's clocks differ by under 10%, so a tick is off by one frame at most. */
void front_end_tick(uint32_t now_ms) {
    if (settling_ticks > 0) {
        settling_ticks--;
    } else if (frames_this_tick < FRAMES_PER_TICK - 1 || frames_this_tick > FRAMES_PER_TICK + 1) {
        active_fifo = NULL;
    } else if (active_fifo) {
        last_good_ms = now_ms;
    }
    frames_this_tick = 0;
}
