/* TI's ADS1299, -6 or -4, by its data sheet SBAS499. Each channel has its own pair of electrodes.
 */
#include "converter_bus.h"
#include "drivers.h"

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
#define STATUS_MARK 0xC

#define FRAMES_A_TICK (ICTUS_ADC_RATE_HZ * TICK_MS / 1000)
#define SETTLING_TICKS 2 /* the first frame comes 16 ms after START */

static ictus_sample_fifo *volatile receiver; /* NULL unless it is converting */
static uint32_t channels_in_use;
static volatile uint32_t frames_this_tick, settling_ticks, last_well_ms;

static void command(uint8_t opcode) {
    converter_bus_command(&opcode, 1);
}

static uint8_t read_register(uint32_t address) {
    return converter_bus_command((uint8_t[]){(uint8_t)(RREG | address), 0, 0}, 3);
}

/* Returns whether it reads back. */
static bool write_register(uint32_t address, uint32_t value) {
    converter_bus_command((uint8_t[]){(uint8_t)(WREG | address), 0, (uint8_t)value}, 3);
    const uint32_t ignored = address == CONFIG3 ? CONFIG3_BIAS_STAT : 0;
    return (read_register(address) & ~ignored) == value;
}

void ads1299_start(void) {
    converter_bus_start();
}

uint32_t ads1299_reset(void) {
    receiver = NULL;
    converter_bus_listen(false);
    converter_bus_reset();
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
    bool taken = write_register(CONFIG3, CONFIG3_REFERENCE_AND_BIAS) &&
                 write_register(CONFIG1, CONFIG1_250_HZ) && write_register(LOFF, LOFF_6_NA_DC);
    for (uint32_t c = 0; taken && c < present; c++) {
        taken = write_register(CH1SET + c, c < channels ? CHSET_GAIN_24 : CHSET_OFF_AND_SHORTED);
    }
    channels_in_use = channels;
    return taken && write_register(BIAS_SENSP, used) && write_register(BIAS_SENSN, used) &&
           write_register(LOFF_SENSP, used) && write_register(LOFF_SENSN, used) &&
           write_register(CONFIG4, CONFIG4_LEAD_OFF_COMPARATORS);
}

void ads1299_convert(ictus_sample_fifo *intake) {
    command(START);
    command(RDATAC);
    settling_ticks = SETTLING_TICKS;
    last_well_ms = clock_milliseconds();
    converter_bus_listen(true);
    receiver = intake;
}

bool ads1299_is_converting(void) {
    return receiver != NULL;
}

uint32_t ads1299_last_well_ms(void) {
    return last_well_ms;
}

/* The status word is the mark, a lead-off bit for each positive and each negative input, and four
 * pins. The channels that are powered down come last, and are left unread. */
void exti1_handler(void) {
    int32_t words[1 + ICTUS_RESAMPLER_CHANNELS];
    converter_bus_open_frame(words, 1 + channels_in_use);
    const uint32_t status = (uint32_t)words[0];
    ictus_sample_fifo *intake = receiver;
    if (intake && (status >> 20 & 0xF) == STATUS_MARK) {
        frames_this_tick++;
        ictus_sample_fifo_put(intake, words + 1,
                              (status >> 12 | status >> 4) & ((1u << channels_in_use) - 1));
    } else {
        receiver = NULL;
        converter_bus_listen(false); /* noise on DRDY could otherwise starve the main loop */
    }
    converter_bus_close_frame();
}

/* The two clocks differ by under a tenth, so a tick holds one frame more or fewer at most. */
void ads1299_tick(uint32_t now_ms) {
    if (settling_ticks > 0) {
        settling_ticks--;
    } else if (frames_this_tick < FRAMES_A_TICK - 1 || frames_this_tick > FRAMES_A_TICK + 1) {
        receiver = NULL;
    } else if (receiver) {
        last_well_ms = now_ms;
    }
    frames_this_tick = 0;
}
