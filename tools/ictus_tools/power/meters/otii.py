"""Qoitech's Otii Arc or Ace, through its program's TCP server, with the marker on GPI1."""

import time
from collections.abc import Generator, Iterator
from contextlib import contextmanager, suppress
from functools import partial

import numpy as np
from otii_tcp_client import otii_client
from otii_tcp_client.arc import Arc
from otii_tcp_client.otii_connection import DisconnectedException
from otii_tcp_client.otii_exception import Otii_Exception
from otii_tcp_client.project import Project
from otii_tcp_client.recording import CHUNK_SIZE, Recording

from ictus_protocol import IctusError

from .live import LiveMeter, MeterClock
from .samples import Samples, marker_between

_CURRENT, _MARKER = "mc", "i1"
_POLL_S = 0.1


@contextmanager
def open_otii(address: str, real_time: bool) -> Iterator[LiveMeter]:
    """Connect to the server. The supply stays as the user set it, since it depends on wiring."""
    host, _, port = address.partition(":")
    if port and not (port.isdecimal() and int(port) < 2**16):
        raise IctusError(f"otii:{address}: {port} is not a port; write otii:HOST:PORT")
    with _as_ictus_errors():
        # With no file of credentials, the library logs in from the environment.
        otii = otii_client.OtiiClient().connect(
            host=host or otii_client.DEFAULT_HOST,
            port=int(port or otii_client.DEFAULT_PORT),
            try_for_seconds=0,
            credentials="",
        )
    try:
        with _as_ictus_errors():
            device, project = _prepare(otii), otii.get_active_project()
        stream = partial(_stream, project, device.id)
        yield LiveMeter("otii", stream, device.type == "Simulator", real_time)
    finally:
        with suppress(IctusError), _as_ictus_errors():
            otii.disconnect()
        otii.connection.close_connection()


@contextmanager
def _as_ictus_errors() -> Iterator[None]:
    try:
        yield
    except IctusError:
        raise
    except otii_client.OtiiClientException as error:
        raise IctusError("otii: no Automation licence is free; reserve one in Otii") from error
    except Otii_Exception as error:
        # Only its type, since the message may quote a request to log in.
        fix = "set OTII_USERNAME and OTII_PASSWORD" if "log" in error.type else "check it in Otii"
        raise IctusError(f"otii: the server says {error.type!r}; {fix}") from error
    except Exception as error:  # the library raises bare Exceptions too
        cause = "it hung up" if isinstance(error, DisconnectedException) else error
        raise IctusError(
            f"otii: cannot talk to the server ({cause}); check that Otii runs its TCP server"
        ) from error


def _prepare(otii: otii_client.Connect) -> Arc:
    devices = otii.get_devices(timeout=3)
    if len(devices) != 1:
        raise IctusError(f"otii: the server has {len(devices)} meters; connect exactly one")
    if not devices[0].get_main():
        raise IctusError("otii: its main output is off; set up the supply in Otii and turn it on")
    for channel in (_CURRENT, _MARKER):
        devices[0].enable_channel(channel, True)
    return devices[0]


def _stream(project: Project, device_id: str) -> Generator[Samples, None, None]:
    with _as_ictus_errors():
        project.start_recording()
        try:
            clock = MeterClock()
            clock.observe(0)
            recording = project.get_last_recording()
            if recording is None:
                raise IctusError("otii: it starts no recording; check its project in Otii")
            for samples in _follow(recording, device_id, clock):
                yield samples.shifted(clock.offset_s)
        except GeneratorExit:
            project.stop_recording()
            raise
        except Otii_Exception:  # the server is still there
            with suppress(Otii_Exception):
                project.stop_recording()
            raise


def _follow(recording: Recording, device_id: str, clock: MeterClock) -> Iterator[Samples]:
    """Fetch samples as they come, so that few are lost if the server disconnects."""
    taken, changes_taken, end_s = 0, 0, np.inf
    changes = np.empty((0, 2))  # the time and level of the marker's changes that are still needed
    while True:
        waiting = recording.get_channel_data_count(device_id, _CURRENT) - taken
        if waiting > 0:
            data = recording.get_channel_data(device_id, _CURRENT, taken, min(waiting, CHUNK_SIZE))
            current_ma = 1000 * np.array(data["values"], np.float64)
            edges_s = data["timestamp"] + data["interval"] * np.arange(len(current_ma) + 1)
            taken += len(current_ma)
            clock.observe(edges_s[-1])

            new = _changes(recording, device_id, changes_taken)
            changes, changes_taken = np.vstack([changes, *new]), changes_taken + len(new)
            if edges_s[0] - end_s > data["interval"] / 2:
                yield Samples.dropped(end_s, edges_s[0])
            yield Samples(edges_s, current_ma, marker_between(edges_s, *changes.T))
            end_s = edges_s[-1]
            changes = changes[max(int(np.searchsorted(changes[:, 0], end_s)) - 1, 0) :]
        if waiting <= CHUNK_SIZE:
            time.sleep(_POLL_S)


def _changes(recording: Recording, device_id: str, first: int) -> list[tuple[float, bool]]:
    waiting = recording.get_channel_data_count(device_id, _MARKER) - first
    if waiting <= 0:
        return []
    values = recording.get_channel_data(device_id, _MARKER, first, waiting)["values"]
    return [(each["timestamp"], each["value"]) for each in values]
