"""The options that describe what surrounds a board's chip."""

from enum import StrEnum
from typing import Annotated

from typer import Option

from ..power.current import Wearable
from ..power.profiles import ADS1292, PAPER, PROFILES
from . import options

Battery = Annotated[
    float,
    Option(metavar="MAH", min=0, callback=options.finite, help="The battery's capacity."),
]
FrontEnd = Annotated[
    float,
    Option(
        metavar="MA",
        min=0,
        callback=options.finite,
        help="What the EEG front end draws beside the chip; 0 if the meter sees it too.",
    ),
]


class ProfileName(StrEnum):
    ADS1292 = "ads1292"
    ADS1299 = "ads1299"
    PAPER = "paper"


ProfileOption = Annotated[
    ProfileName | None,
    Option(
        help="Whose currents to assume: the data sheets' with either front end, or the EpilepsyNet "
        "paper's. [default: ads1292; paper with --front-end or --meter]"
    ),
]


def wearable_of(
    battery_mah: float, front_end_ma: float | None, name: ProfileName | None, has_meter: bool
) -> Wearable:
    """`front_end_ma` is None if it was not given."""
    default = PAPER if has_meter or front_end_ma is not None else ADS1292
    profile = PROFILES[name] if name else default
    if front_end_ma is not None:
        profile = profile.with_front_end(front_end_ma)
    return Wearable(battery_mah, profile.front_end_ma, profile)
