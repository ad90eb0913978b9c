"""What a live Nucleo and its front end draw from the battery, line by line.

docs/reference/current.md gives each figure's source. All are typical, at 3 V and 25 °C.
"""

from dataclasses import dataclass, replace

from ..boards.electrodes import ADC_RATE_HZ
from ..targets.table import NUCLEO_L476RG

CHIP, BOARD = "STM32L476", NUCLEO_L476RG

_FAST_MA, _WAKE_UP_MA, _STOP_2_MA = 10.5, 6.5, 0.0025  # at 80 MHz, at 48 MHz, and asleep
_WAKE_UP_HZ, _WAKE_UP_S, _PLL_LOCK_S = 48e6, 8e-6, 20e-6
_FLASH_MA, _CLIP_S = 14, 0.26  # six erases of 22 ms, and 1,536 words of 82 µs
_LED_MA, _BUZZER_MA = 2, 5
_ALARMS_A_SECOND, _ALARM_S, _BUZZER_S = 28 / 86_400, 60, 10
_CELL_V, _EFFICIENCY, _CONVERTER_MA = 2.8, 0.88, 0.001

# The live job's cycles for an instruction, with the flash's wait states.
CYCLES_AN_INSTRUCTION = 1.52
_INTERRUPT_CYCLES = 24  # to enter and leave one


@dataclass(frozen=True)
class Counts:
    """For a second. tests/device/stm32l476/test_live_in_renode.py counts them in Renode."""

    wake_ups: float = ADC_RATE_HZ
    interrupt_instructions: float = 56_000  # at 48 MHz
    spi_s: float = 1.5e-3
    pll_starts: float = 5
    main_loop_instructions: float = 2_300  # at 80 MHz, outside the signal's path
    led_s: float = 0.0125


@dataclass(frozen=True)
class Line:
    name: str
    ma: float  # its share of the mean
    awake: float = 0.0  # the share of the time for which it keeps the chip awake


def _awake(name: str, share: float, ma: float) -> Line:
    return Line(name, share * ma, share)


def _around_the_signal(counts: Counts) -> tuple[Line, ...]:
    interrupts = counts.interrupt_instructions * CYCLES_AN_INSTRUCTION
    interrupts += counts.wake_ups * _INTERRUPT_CYCLES
    main_loop = counts.main_loop_instructions * CYCLES_AN_INSTRUCTION
    alarm_mc = _ALARM_S * _LED_MA + _BUZZER_S * _BUZZER_MA
    return (
        _awake("the main loop", main_loop / BOARD.clock_hz, _FAST_MA),
        _awake("starting the PLL", counts.pll_starts * _PLL_LOCK_S, _WAKE_UP_MA),
        _awake("waking", counts.wake_ups * _WAKE_UP_S, _WAKE_UP_MA),
        _awake("interrupts", interrupts / _WAKE_UP_HZ, _WAKE_UP_MA),
        _awake("SPI", counts.spi_s, _WAKE_UP_MA),
        _awake("flash writes", _ALARMS_A_SECOND * _CLIP_S, _FLASH_MA),
        Line("Stop 2", _STOP_2_MA),
        Line("the LED", counts.led_s * _LED_MA),
        Line("the LED and buzzer in alarms", _ALARMS_A_SECOND * alarm_mc),
    )


def _loss(volts: float) -> float:
    """Return what a boost converter draws from the cell beyond its load, as a share of that."""
    return volts / _CELL_V / _EFFICIENCY - 1


@dataclass(frozen=True)
class Profile:
    name: str
    computing_ma: float  # on top of the chip's other lines
    chip: tuple[Line, ...]
    regulator_loss: float  # as a share of the chip's current
    front_end: tuple[Line, ...]  # with its converters' losses

    @property
    def front_end_ma(self) -> float:
        return sum(line.ma for line in self.front_end)

    def with_front_end(self, ma: float) -> "Profile":
        return replace(self, front_end=(Line("the front end", ma),))

    def budget(self, duty: float) -> list[Line]:
        """Return every line, given the share of the time that the signal's path takes."""
        chip = [_awake("computing", duty, self.computing_ma), *self.chip]
        loss = Line("the chip's regulator", self.regulator_loss * sum(line.ma for line in chip))
        return [*chip, *[loss] * bool(self.regulator_loss), *self.front_end]

    def mean_ma(self, duty: float) -> float:
        return sum(line.ma for line in self.budget(duty))


def _from_data_sheets(name: str, *supplies: tuple[float, float]) -> Profile:
    """Take the front end's volts and milliamperes at each of its supplies."""
    part = Line(f"the {name.upper()}", sum(ma for _, ma in supplies))
    losses = sum(ma * _loss(volts) + _CONVERTER_MA for volts, ma in supplies)
    front_end = part, Line("the front end's regulators", losses)
    return Profile(name, _FAST_MA, _around_the_signal(Counts()), _loss(3), front_end)


ADS1292 = _from_data_sheets("ads1292", (3, 0.315))
ADS1299 = _from_data_sheets("ads1299", (5, 4.06), (3, 0.54))
# The EpilepsyNet paper's board draws 22.45 mA active and 6.40 mA asleep, with its ADS1299.
PAPER = Profile("paper", 22.45 - 6.4, (Line("asleep", 6.4 - 4.6),), 0, (Line("the ADS1299", 4.6),))

PROFILES = {each.name: each for each in (ADS1292, ADS1299, PAPER)}
