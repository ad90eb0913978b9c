"""TI's ADS1292 or ADS1292R, set up as drivers/ads1292.c does."""

UV_PER_CODE = 2.42e6 / 12 / (1 << 23)

_CONFIG1 = 1  # from C: ads1292.CONFIG1
_CONFIG2 = 2  # from C: ads1292.CONFIG2
_LOFF = 3  # from C: ads1292.LOFF
_CH1SET = 4  # from C: ads1292.CH1SET
_RLD_SENS = 6  # from C: ads1292.RLD_SENS
_LOFF_SENS = 7  # from C: ads1292.LOFF_SENS
_RESP1 = 9  # from C: ads1292.RESP1
_RESP2 = 10  # from C: ads1292.RESP2
_CONFIG1_250_HZ = 1  # from C: ads1292.CONFIG1_250_HZ
_CONFIG2_COMPARATORS_AND_REFERENCE = 224  # from C: ads1292.CONFIG2_COMPARATORS_AND_REFERENCE
_LOFF_6_NA_DC = 16  # from C: ads1292.LOFF_6_NA_DC
_CHSET_GAIN_12 = 96  # from C: ads1292.CHSET_GAIN_12
_CHSET_OFF_AND_SHORTED = 129  # from C: ads1292.CHSET_OFF_AND_SHORTED
_RLD_SENS_AMPLIFIER = 32  # from C: ads1292.RLD_SENS_AMPLIFIER
_RESP1_OFF = 2  # from C: ads1292.RESP1_OFF
_RESP2_RLD_AT_MID_SUPPLY = 7  # from C: ads1292.RESP2_RLD_AT_MID_SUPPLY


def registers(used: int, present: int) -> "list[tuple[int, int, int]]":
    """Return each register's address, its value and its read-only bits."""
    inputs = (1 << 2 * used) - 1
    return [
        (_CONFIG2, _CONFIG2_COMPARATORS_AND_REFERENCE, 0),
        (_CONFIG1, _CONFIG1_250_HZ, 0),
        (_LOFF, _LOFF_6_NA_DC, 0),
        (_CH1SET, _CHSET_GAIN_12, 0),
        (_CH1SET + 1, _CHSET_GAIN_12 if used > 1 else _CHSET_OFF_AND_SHORTED, 0),
        (_RLD_SENS, _RLD_SENS_AMPLIFIER | inputs, 0),
        (_LOFF_SENS, inputs, 0),
        (_RESP1, _RESP1_OFF, 0),
        (_RESP2, _RESP2_RLD_AT_MID_SUPPLY, 0),
    ]


def lead_off(status: int) -> int:
    either = status >> 15 | status >> 16
    return either & 1 | either >> 1 & 2
