"""What `export` and `inspect` share: the choice of what a port keeps, and each level's size."""

from dataclasses import replace
from typing import Annotated

from typer import BadParameter, Option

from ictus_device import flash
from ictus_device.flash import DEFAULT_RETENTION, Retention
from ictus_device.footprint import USUAL_PAGE_SIZE, Footprint

from . import terminal


def _power_of_two(value: int | None) -> int | None:
    if value is not None and value.bit_count() != 1:
        raise BadParameter(f"{value} is not a power of two")
    return value


def _option(metavar: str, limits: tuple[int, int], text: str, default: int) -> object:
    check = _power_of_two if metavar == "BYTES" else None
    help_text = f"For a model in your firmware: {text}. [default: {default}]"
    return Option(metavar=metavar, min=limits[0], max=limits[1], callback=check, help=help_text)


_USUAL = DEFAULT_RETENTION
History = Annotated[
    int | None, _option("SECONDS", flash.HISTORY_LIMITS_S, "the history", _USUAL.history_s)
]
Seizures = Annotated[
    int | None, _option("N", flash.LABEL_LIMITS, "the seizures to store", _USUAL.seizures)
]
Rejections = Annotated[
    int | None, _option("N", flash.LABEL_LIMITS, "the rejected alarms to store", _USUAL.rejections)
]
Clips = Annotated[int | None, _option("N", flash.CLIP_LIMITS, "the clips to store", _USUAL.clips)]
PageSize = Annotated[
    int | None, _option("BYTES", flash.PAGE_LIMITS, "what its flash erases", USUAL_PAGE_SIZE)
]


def retention(
    history_s: int | None, seizures: int | None, rejections: int | None, clips: int | None
) -> Retention:
    given = {"history_s": history_s, "seizures": seizures, "rejections": rejections, "clips": clips}
    return replace(_USUAL, **{name: value for name, value in given.items() if value is not None})


def say_footprints(levels: dict[str, Footprint]) -> None:
    for level, size in levels.items():
        data = f", and {size.data_flash_bytes:,} of flash for data" if size.data_flash_bytes else ""
        terminal.say(
            f"{level} level on a Cortex-M4F: {size.flash_bytes:,} bytes of flash, "
            f"{size.ram_bytes:,} of RAM, up to {size.stack_bytes:,} of stack{data}"
        )
