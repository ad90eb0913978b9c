"""An OpenBCI, a Muse or any other amplifier that BrainFlow drives."""

import time
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import numpy as np

from ictus_trainer.extras import EXTRAS
from ictus_trainer.recordings.recording import Channel

from .address import Address
from .amplifier import Amplifier, Arrival, Timestamps

_JITTER_S = 0.6  # a dongle or a Bluetooth stack may hold samples back for half a second
_SILENCE_S = 15  # after which the port counts as gone, so that it is opened again
_PARAMETERS = {
    **dict.fromkeys(("serial_port", "mac_address", "ip_address", "serial_number", "file"), str),
    **dict.fromkeys(("ip_port", "timeout"), int),
}
# These number their samples modulo 256, which shows a loss too short for the timestamps to.
_COUNTER_STEPS = {"CYTON_BOARD": 1, "CYTON_DAISY_BOARD": 2, "SYNTHETIC_BOARD": 1}
# Their electrodes go anywhere, so BrainFlow's names for them are only a guess.
_UNNAMED = ("CYTON", "GANGLION", "SYNTHETIC")


def _board_name(address: Address, boards: Any, name: str) -> str:
    wanted = name.upper().replace("-", "_").removesuffix("_BOARD")
    full = {"PLAYBACK": "PLAYBACK_FILE"}.get(wanted, wanted) + "_BOARD"
    if full not in boards.__members__ or full == "NO_BOARD":
        raise address.error(
            f"BrainFlow has no board {name!r}; name one of its BoardIds, such as cyton, ganglion, "
            "muse_2 or synthetic"
        )
    return full


class _Receiver:
    def __init__(self, session: Any, description: dict[str, Any], counter_step: int | None) -> None:
        self._session, self._rows, self._counter_step = session, description, counter_step
        self._timestamps = Timestamps(description["sampling_rate"], _JITTER_S)
        self._count, self._heard_s = np.empty(0), time.monotonic()

    def __call__(self) -> Arrival:
        data = self._session.get_board_data()
        if data.size:
            self._heard_s = time.monotonic()
        elif time.monotonic() - self._heard_s > _SILENCE_S:
            raise OSError(f"no sample came for {_SILENCE_S} s")
        lost = self._timestamps.losses(data[self._rows["timestamp_channel"]])
        if self._counter_step and data.size:
            counts, period = data[self._rows["package_num_channel"]], 256 // self._counter_step
            steps = np.diff(
                counts, prepend=self._count if len(self._count) else counts[0] - self._counter_step
            )
            counted, self._count = (steps // self._counter_step - 1) % period, counts[-1:]
            lost = (counted + period * np.rint((lost - counted) / period).clip(0)).astype(np.int64)
        return data[self._rows["eeg_channels"]].T, lost


@contextmanager
def open_brainflow(address: Address) -> Iterator[Amplifier]:
    EXTRAS["brainflow"].require("a brainflow port")
    from brainflow import board_shim as shim

    name, parameters = (
        _board_name(address, shim.BoardIds, address.target),
        shim.BrainFlowInputParams(),
    )
    for key, parse in _PARAMETERS.items():
        if (value := address.option(key, parse)) is not None:
            setattr(parameters, key, value)
    described = name
    if name in ("PLAYBACK_FILE_BOARD", "STREAMING_BOARD"):
        if not (master := address.option("master_board", str)):
            raise address.error("say which board made the samples, as in ?master_board=cyton")
        described = _board_name(address, shim.BoardIds, master)
        parameters.master_board = shim.BoardIds[described]
    overrides = address.overrides()
    address.check_options()
    with ExitStack() as stack:
        try:
            with warnings.catch_warnings(action="ignore"):  # of pkg_resources, on Python 3.11
                shim.BoardShim.disable_board_logger()
            description = shim.BoardShim.get_board_descr(shim.BoardIds[described])
            if not description.get("eeg_channels"):
                raise address.error("this board has no EEG channels; name another")
            session = shim.BoardShim(shim.BoardIds[name], parameters)
            session.prepare_session()
            stack.enter_context(suppress(shim.BrainFlowError))
            stack.callback(session.release_session)
            if name == "PLAYBACK_FILE_BOARD":
                session.config_board("old_timestamps")  # or its dropouts would follow our delays
            session.start_stream()
        except shim.BrainFlowError as error:
            raise address.error(
                f"BrainFlow could not start it ({error}); check that it is on, and the options"
            ) from error
        names = [f"EXG Channel {n}" for n in range(len(description["eeg_channels"]))]
        if "eeg_names" in description and not described.startswith(_UNNAMED):
            names = description["eeg_names"].split(",")
        channels = [Channel(each, description["sampling_rate"], "uV") for each in names]
        receiver = _Receiver(session, description, _COUNTER_STEPS.get(described))
        yield Amplifier(address, channels, overrides, receiver)
