"""Nordic's Power Profiler Kit II as an ammeter, through ppk2lab, with the marker on D0."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np
from ppk2lab import PPK2, SAMPLE_RATE_HZ, Calibration, GapEvent, Mode, Ppk2labError
from ppk2lab.errors import DeviceNotFoundError
from ppk2lab.protocol.samples import SampleBlock
from ppk2lab.testing.profiles import StepProfile
from ppk2lab.transport.mock import SimulatedPPK2

from ictus_protocol import IctusError

from ..profiles import PAPER
from .live import LiveMeter, MeterClock
from .samples import Samples

_SUPPLY_MV = 3300  # an ammeter supplies nothing, but its calibration depends on the voltage
_BATCH = SAMPLE_RATE_HZ // 20  # the library's blocks may be too short to vectorise well
_SAMPLE_BYTES = 4
_JITTER_S = 0.1
_LATE_BATCHES = 40


def simulator() -> SimulatedPPK2:
    """Return a meter on a chip that computes for 5% of the time, whatever the board does."""
    chip = PAPER.with_front_end(0)
    steps = [(50, 1000 * chip.mean_ma(1), 1), (950, 1000 * chip.mean_ma(0), 0)]
    return SimulatedPPK2(profile=StepProfile(steps, repeat=True), rate_limit_hz=SAMPLE_RATE_HZ)


@contextmanager
def open_ppk2(port: str | None, simulated: bool, real_time: bool) -> Iterator[LiveMeter]:
    with _as_ictus_errors():
        device = PPK2.open(port=port, simulate=False, simulator=simulator() if simulated else None)
    try:
        with _as_ictus_errors():
            _enable_ammeter(device)
        yield LiveMeter("ppk2", partial(_stream, device), simulated, real_time)
    finally:
        device.close(restore_power=False)  # or the board would lose its power, and its history


@contextmanager
def _as_ictus_errors() -> Iterator[None]:
    try:
        yield
    except DeviceNotFoundError as error:
        cause = error.message.split(";")[0]  # the rest is about ppk2lab's own command line
        raise IctusError(
            f"ppk2: {cause}; connect one, or name it with --meter ppk2:PORT"
        ) from error
    except Ppk2labError as error:
        raise IctusError(
            f"ppk2: {error.message}; check its cable, and that no other program has it open"
        ) from error


def _enable_ammeter(device: PPK2) -> None:
    # As a source it would drive the board, so the output stays as it is until this is certain.
    if not device.set_mode(Mode.AMPERE).observed_after or device.state.mode is not Mode.AMPERE:
        raise IctusError("ppk2: it does not become an ammeter; update it with Nordic's app")
    device.set_source_voltage_mv(_SUPPLY_MV)
    if device.calibration is None or device.calibration.missing_ranges():
        raise IctusError("ppk2: its calibration is incomplete; check it with `ppk2lab doctor`")
    device.set_dut_power(True)


def _stream(device: PPK2) -> Generator[Samples, None, None]:
    assert device.calibration is not None
    with _as_ictus_errors(), device.stream() as events:
        yield from on_host_clock(_batches(events, device.calibration), partial(_backlog_s, device))


def _backlog_s(device: PPK2) -> float:
    """Return the peak length of the library's queue since the last call, in seconds."""
    session = device.last_session
    assert session is not None
    peak_bytes, session.peak_queued_bytes = session.peak_queued_bytes, 0
    return peak_bytes / _SAMPLE_BYTES / SAMPLE_RATE_HZ


def _batches(
    events: Iterable[SampleBlock | GapEvent], calibration: Calibration
) -> Iterator[Samples]:
    """Yield samples on the meter's clock, which also advances over known losses."""
    first = 0
    current_ua: list[float] = []
    logic = bytearray()
    for event in events:
        if isinstance(event, SampleBlock):
            current_ua += calibration.convert_block(event, _SUPPLY_MV)
            logic += event.logic
        if len(logic) >= _BATCH or (logic and isinstance(event, GapEvent)):
            edges_s = (first + np.arange(len(logic) + 1)) / SAMPLE_RATE_HZ
            yield Samples(edges_s, np.array(current_ua) / 1000, np.array(logic) % 2 == 1)
            first, current_ua, logic = first + len(logic), [], bytearray()
        if isinstance(event, GapEvent):
            missing = event.missing or 1  # if the number is unknown, `on_host_clock` finds it
            yield Samples.dropped(first / SAMPLE_RATE_HZ, (first + missing) / SAMPLE_RATE_HZ)
            first += missing


def on_host_clock(batches: Iterable[Samples], backlog_s: Callable[[], float]) -> Iterator[Samples]:
    """Shift samples to the host's clock, leaving a gap if they lag by more than the backlog.

    The meter's counter has 6 bits, so a long loss shows in no other way.
    """
    clock = MeterClock()
    lateness_s: deque[float] = deque(maxlen=_LATE_BATCHES)
    for samples in batches:
        lateness_s.append(clock.observe(samples.end_s) - backlog_s())
        if (lost_s := min(lateness_s)) > _JITTER_S:
            clock.offset_s += lost_s
            lateness_s.append(0)
        yield samples.shifted(clock.offset_s)
