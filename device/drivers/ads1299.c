#include "ads1299.h"

#include "chip.h"

enum { START = 0x08, RDATAC = 0x10, SDATAC = 0x11, RREG = 0x20, WREG = 0x40 };

enum {
    ID = 0x00,
    CONFIG1 = 0x01,
    CONFIG3 = 0x03,
    LOFF = 0x04,
    CH1SET = 0x05,
    BIAS_SENSP = 0x0D,
    BIAS_SENSN = 0x0E,
    LOFF_SENSP = 0x0F,
    LOFF_SENSN = 0x10,
    CONFIG4 = 0x17
};

#define ID_FAMILY 0x1C /* a bit that is always set, and the two of DEV_ID */
#define ID_CHANNELS 0x03
#define CONFIG1_250_HZ 0x96
#define CONFIG3_REFERENCE_AND_BIAS 0xEC /* both internal, with the bias at mid-supply */
#define CONFIG3_BIAS_STAT 0x01          /* read-only */
#define LOFF_6_NA_DC 0x00
#define CHSET_GAIN_24 0x60
#define CHSET_OFF_AND_SHORTED 0x81
#define CONFIG4_LEAD_OFF_COMPARATORS 0x02
#define STATUS_SYNC 0xC

#define FRAMES_PER_TICK (ICTUS_ADC_RATE_HZ * TICK_MS / 1000)
#define SETTLING_TICKS 2 /* the first frame comes 16 ms after START */

static ictus_sample_fifo *volatile active_fifo; /* NULL unless the ADC is converting */
static uint32_t channels_in_use;
static volatile uint32_t frames_this_tick, settling_ticks, last_good_ms;

static void command(uint8_t opcode) {
    adc_bus_command(&opcode, 1);
}

static uint8_t read_register(uint32_t address) {
    return adc_bus_command((uint8_t[]){(uint8_t)(RREG | address), 0, 0}, 3);
}

/* Returns whether the value reads back. */
static bool write_register(uint32_t address, uint32_t value) {
    adc_bus_command((uint8_t[]){(uint8_t)(WREG | address), 0, (uint8_t)value}, 3);
    const uint32_t ignored = address == CONFIG3 ? CONFIG3_BIAS_STAT : 0;
    return (read_register(address) & ~ignored) == value;
}

uint32_t ads1299_reset(void) {
    active_fifo = NULL;
    adc_bus_enable_interrupt(false);
    adc_bus_reset();
    command(SDATAC);
    const uint32_t id = read_register(ID);
    const bool known = (id & ID_FAMILY) == ID_FAMILY && (id & ID_CHANNELS) != ID_CHANNELS;
    return known ? 4 + 2 * (id & ID_CHANNELS) : 0;
}

bool ads1299_configure(uint32_t channels) {
    const uint32_t present = ads1299_reset();
    if (channels > present) {
        return false;
    }
    const uint32_t used = (1u << channels) - 1;
    bool ok = write_register(CONFIG3, CONFIG3_REFERENCE_AND_BIAS) &&
              write_register(CONFIG1, CONFIG1_250_HZ) && write_register(LOFF, LOFF_6_NA_DC);
    for (uint32_t c = 0; ok && c < present; c++) {
        ok = write_register(CH1SET + c, c < channels ? CHSET_GAIN_24 : CHSET_OFF_AND_SHORTED);
    }
    channels_in_use = channels;
    return ok && write_register(BIAS_SENSP, used) && write_register(BIAS_SENSN, used) &&
           write_register(LOFF_SENSP, used) && write_register(LOFF_SENSN, used) &&
           write_register(CONFIG4, CONFIG4_LEAD_OFF_COMPARATORS);
}

void ads1299_convert(ictus_sample_fifo *fifo) {
    command(START);
    command(RDATAC);
    settling_ticks = SETTLING_TICKS;
    last_good_ms = clock_milliseconds();
    adc_bus_enable_interrupt(true);
    active_fifo = fifo;
}

bool ads1299_is_converting(void) {
    return active_fifo != NULL;
}

uint32_t ads1299_last_good_ms(void) {
    return last_good_ms;
}

/* The status word has the sync pattern, a lead-off bit for each positive and each negative input,
 * and four GPIO bits. The powered-down channels come last, and are not read. */
void ads1299_on_data_ready(void) {
    int32_t words[1 + ICTUS_RESAMPLER_CHANNELS];
    adc_bus_open_frame(words, 1 + channels_in_use);
    const uint32_t status = (uint32_t)words[0];
    ictus_sample_fifo *fifo = active_fifo;
    if (fifo && (status >> 20 & 0xF) == STATUS_SYNC) {
        frames_this_tick++;
        ictus_sample_fifo_put(fifo, words + 1,
                              (status >> 12 | status >> 4) & ((1u << channels_in_use) - 1));
    } else {
        active_fifo = NULL;
        adc_bus_enable_interrupt(false); /* noise on DRDY could otherwise starve the main loop */
    }
    adc_bus_close_frame();
}

/* The ADC's and the chip's clocks differ by under 10%, so a tick is off by one frame at most. */
void ads1299_tick(uint32_t now_ms) {
    if (settling_ticks > 0) {
        settling_ticks--;
    } else if (frames_this_tick < FRAMES_PER_TICK - 1 || frames_this_tick > FRAMES_PER_TICK + 1) {
        active_fifo = NULL;
    } else if (active_fifo) {
        last_good_ms = now_ms;
    }
    frames_this_tick = 0;
}
