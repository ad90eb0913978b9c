"""A Lab Streaming Layer stream. The library reconnects by itself after a dropout."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ictus_trainer.extras import EXTRAS
from ictus_trainer.recordings.recording import Channel

from .address import Address
from .amplifier import Amplifier, Arrival, Timestamps

_TIMEOUT_S = 10.0
_JITTER_S = 0.1
_MAX_SAMPLES = 1 << 14


@contextmanager
def open_lsl(address: Address) -> Iterator[Amplifier]:
    overrides, timeout_s = address.overrides(), address.option("timeout", float) or _TIMEOUT_S
    address.check_options()
    if not address.target or "'" in address.target:  # which would end the library's XPath string
        raise address.error("give the stream's name, with no apostrophe, as in lsl:Muse")
    EXTRAS["lsl"].require("an lsl port")
    import pylsl

    found = pylsl.resolve_byprop("name", address.target, timeout=timeout_s)
    if not found:
        raise address.error("no LSL stream has this name; start the program that sends it")
    inlet = pylsl.StreamInlet(found[0])
    try:
        info = inlet.info(timeout_s)
        inlet.open_stream(timeout_s)
    except RuntimeError as error:
        raise address.error("its stream does not answer; check the firewall") from error
    rate_hz, count = info.nominal_srate(), info.channel_count()
    if not rate_hz or info.channel_format() == pylsl.cf_string:
        raise address.error("this stream has markers, and no signal; name the EEG's")
    names, units = (
        [*(each or ()), *[None] * count]
        for each in (info.get_channel_labels(), info.get_channel_units())
    )
    channels = [
        Channel(names[n] or f"Channel {n + 1}", rate_hz, units[n] or "") for n in range(count)
    ]
    timestamps = Timestamps(rate_hz, _JITTER_S)

    def receive() -> Arrival:
        try:
            values, times_s = inlet.pull_chunk(max_samples=_MAX_SAMPLES)
        except RuntimeError as error:  # a stream with no source id cannot be found again
            raise OSError("its LSL stream has closed") from error
        return np.array(values, float).reshape(-1, count), timestamps.losses(np.array(times_s))

    try:
        yield Amplifier(address, channels, overrides, receive)
    finally:
        inlet.close_stream()
