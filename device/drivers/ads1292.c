/* TI's ADS1292 or ADS1292R (data sheet SBAS502), with its respiration circuit off. */
#include "front_end.h"

enum {
    CONFIG1 = 0x01,
    CONFIG2 = 0x02,
    LOFF = 0x03,
    CH1SET = 0x04,
    RLD_SENS = 0x06,
    LOFF_SENS = 0x07,
    RESP1 = 0x09,
    RESP2 = 0x0A
};

#define ID_ADS1292 0x53
#define ID_RESPIRATION 0x20
#define CONFIG1_250_HZ 0x01
#define CONFIG2_COMPARATORS_AND_REFERENCE 0xE0 /* of 2.42 V, for a 3 V supply */
#define LOFF_6_NA_DC 0x10
#define CHSET_GAIN_12 0x60
#define CHSET_OFF_AND_SHORTED 0x81
#define RLD_SENS_AMPLIFIER 0x20
#define RESP1_OFF 0x02
#define RESP2_RLD_AT_MID_SUPPLY 0x07

static uint32_t count_channels(uint8_t id) {
    return (id & ~ID_RESPIRATION) == ID_ADS1292 ? 2 : 0;
}

static bool configure(uint32_t used, uint32_t present) {
    const uint32_t inputs = (1u << 2 * used) - 1; /* each channel's positive, then its negative */
    bool ok = front_end_write(CONFIG2, CONFIG2_COMPARATORS_AND_REFERENCE, 0) &&
              front_end_write(CONFIG1, CONFIG1_250_HZ, 0) && front_end_write(LOFF, LOFF_6_NA_DC, 0);
    for (uint32_t c = 0; ok && c < present; c++) {
        ok = front_end_write(CH1SET + c, c < used ? CHSET_GAIN_12 : CHSET_OFF_AND_SHORTED, 0);
    }
    return ok && front_end_write(RLD_SENS, RLD_SENS_AMPLIFIER | inputs, 0) &&
           front_end_write(LOFF_SENS, inputs, 0) && front_end_write(RESP1, RESP1_OFF, 0) &&
           front_end_write(RESP2, RESP2_RLD_AT_MID_SUPPLY, 0);
}

/* After the sync pattern come bits for the bias electrode, IN2N, IN2P, IN1N and IN1P. */
static uint32_t lead_off(uint32_t status) {
    const uint32_t either = status >> 15 | status >> 16;
    return (either & 1) | (either >> 1 & 2);
}

const front_end_part ADS1292 = {2.42e6f / 12 / (1 << 23), count_channels, configure, lead_off};
