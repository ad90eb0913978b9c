"""TI's ADS1299, -6 or -4, set up as drivers/ads1299.c does."""

UV_PER_CODE = 4.5e6 / 24 / (1 << 23)

_CONFIG1 = 1  # from C: ads1299.CONFIG1
_CONFIG3 = 3  # from C: ads1299.CONFIG3
_LOFF = 4  # from C: ads1299.LOFF
_CH1SET = 5  # from C: ads1299.CH1SET
_BIAS_SENSP = 13  # from C: ads1299.BIAS_SENSP
_BIAS_SENSN = 14  # from C: ads1299.BIAS_SENSN
_LOFF_SENSP = 15  # from C: ads1299.LOFF_SENSP
_LOFF_SENSN = 16  # from C: ads1299.LOFF_SENSN
_CONFIG4 = 23  # from C: ads1299.CONFIG4
_CONFIG1_250_HZ = 150  # from C: ads1299.CONFIG1_250_HZ
_CONFIG3_REFERENCE_AND_BIAS = 236  # from C: ads1299.CONFIG3_REFERENCE_AND_BIAS
_CONFIG3_BIAS_STAT = 1  # from C: ads1299.CONFIG3_BIAS_STAT
_LOFF_6_NA_DC = 0  # from C: ads1299.LOFF_6_NA_DC
_CHSET_GAIN_24 = 96  # from C: ads1299.CHSET_GAIN_24
_CHSET_OFF_AND_SHORTED = 129  # from C: ads1299.CHSET_OFF_AND_SHORTED
_CONFIG4_LEAD_OFF_COMPARATORS = 2  # from C: ads1299.CONFIG4_LEAD_OFF_COMPARATORS


def registers(used: int, present: int) -> "list[tuple[int, int, int]]":
    """Return each register's address, its value and its read-only bits."""
    writes = [
        (_CONFIG3, _CONFIG3_REFERENCE_AND_BIAS, _CONFIG3_BIAS_STAT),
        (_CONFIG1, _CONFIG1_250_HZ, 0),
        (_LOFF, _LOFF_6_NA_DC, 0),
    ]
    for c in range(present):
        writes.append((_CH1SET + c, _CHSET_GAIN_24 if c < used else _CHSET_OFF_AND_SHORTED, 0))
    for address in (_BIAS_SENSP, _BIAS_SENSN, _LOFF_SENSP, _LOFF_SENSN):
        writes.append((address, (1 << used) - 1, 0))
    return writes + [(_CONFIG4, _CONFIG4_LEAD_OFF_COMPARATORS, 0)]


def lead_off(status: int) -> int:
    return (status >> 12 | status >> 4) & 0xFF
