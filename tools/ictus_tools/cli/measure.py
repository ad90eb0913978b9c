"""`ictus measure`."""

import time
from typing import Annotated

import numpy as np
from typer import Option

from ictus_protocol import IctusError

from ..power.current import BATTERY_MAH, Wearable
from ..power.meters.choosing import is_file, open_meter
from ..power.profiles import ADS1292
from . import options, terminal
from .power_options import Battery, FrontEnd

_MAX_S = 86_400
_FRONT_END_MA = round(ADS1292.front_end_ma, 3)


def measure(
    meter: Annotated[
        str, Option(metavar="X", help="ppk2, ppk2:PORT, ppk2-simulated, otii or otii:HOST:PORT.")
    ],
    seconds: Annotated[int, Option(min=1, max=_MAX_S, help="How long to measure for.")] = 60,
    battery: Battery = BATTERY_MAH,
    front_end: FrontEnd = _FRONT_END_MA,
    as_json: options.AsJson = False,
) -> None:
    """Measure a live board's current, without waking it."""
    if is_file(meter):
        raise IctusError(f"{meter}: this is no live meter; choose ppk2, ppk2-simulated or otii")
    times_s = np.arange(1.0, seconds + 1)
    with open_meter(meter, real_time=True, start_s=None) as opened, terminal.progress() as progress:
        opened.start(0)
        began_s = time.monotonic()
        for second in range(seconds):
            progress("Measuring", second, seconds)
            time.sleep(max(0.0, began_s + second + 1 - time.monotonic()))
            opened.note_decision()
        wearable = Wearable(battery, front_end)
        summary = (
            opened.finish(times_s).trace(times_s, opened.source, opened.basis, wearable).summary
        )
    if as_json:
        terminal.say_json(summary.as_json())
    else:
        for name, text in summary.rows():
            terminal.say(f"{name.replace('a decision', 'a second')}: {text}")
    if summary.meter_failure:
        raise IctusError(summary.meter_failure)
