/* TI's ADS1299, -6 or -4 (data sheet SBAS499). */
#include "front_end.h"

enum {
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

static uint32_t count_channels(uint8_t id) {
    const bool known = (id & ID_FAMILY) == ID_FAMILY && (id & ID_CHANNELS) != ID_CHANNELS;
    return known ? 4u + 2 * (id & ID_CHANNELS) : 0;
}

static bool configure(uint32_t used, uint32_t present) {
    const uint32_t inputs = (1u << used) - 1;
    bool ok = front_end_write(CONFIG3, CONFIG3_REFERENCE_AND_BIAS, CONFIG3_BIAS_STAT) &&
              front_end_write(CONFIG1, CONFIG1_250_HZ, 0) && front_end_write(LOFF, LOFF_6_NA_DC, 0);
    for (uint32_t c = 0; ok && c < present; c++) {
        ok = front_end_write(CH1SET + c, c < used ? CHSET_GAIN_24 : CHSET_OFF_AND_SHORTED, 0);
    }
    return ok && front_end_write(BIAS_SENSP, inputs, 0) && front_end_write(BIAS_SENSN, inputs, 0) &&
           front_end_write(LOFF_SENSP, inputs, 0) && front_end_write(LOFF_SENSN, inputs, 0) &&
           front_end_write(CONFIG4, CONFIG4_LEAD_OFF_COMPARATORS, 0);
}

/* After the sync pattern come a bit for each positive input, one for each negative input, and four
 * GPIO bits. */
static uint32_t lead_off(uint32_t status) {
    return (status >> 12 | status >> 4) & 0xFF;
}

const front_end_part ADS1299 = {4.5e6f / 24 / (1 << 23), count_channels, configure, lead_off};
