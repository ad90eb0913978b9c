"""What wearing a detector does to its signal, applied to real EEG."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from ictus_device.model import AlarmRule
from ictus_device.rerun import with_other_alarm
from ictus_device.stream import Gap, Piece, Samples, split, to_samples
from ictus_protocol.messages import State
from ictus_trainer.calibration import LeftOut, measure
from ictus_trainer.recordings.streams import stream_of
from ictus_trainer.scoring import LONG_SEIZURE_S
from ictus_trainer.signals import RATE_HZ

from .folds import Scored

Microvolts = NDArray[np.float64]  # [sample][channel]
Trouble = Callable[[Scored], LeftOut]

_LEAD_IN_S = 120  # long enough for the baseline to settle
_LONG_S, _MIDDLE_S = 600, 20
_ADC_RATE_HZ, _ADC_UV = 250, 1.2  # RMS: the data sheet's 8 µV peak to peak, at twice this rate
_QUIET_S, _QUIET_UV = 6, 3.0


def microvolts(scored: Scored) -> Microvolts:
    signal = scored.left_out.model.signal
    pieces = split(stream_of(scored.item.recording, signal), 1 << 20)
    samples = np.concatenate([each for each in pieces if not isinstance(each, Gap)])
    changes = np.diff(samples, axis=0, prepend=samples[:1])  # samples wrap, and so do these
    return np.asarray(signal.uv_per_count * changes.cumsum(axis=0, dtype=np.float64))


def joined(scored: Scored, *parts: Microvolts) -> Samples:
    """Join the parts end to start, so that no join is a step."""
    changes = np.concatenate([np.diff(each, axis=0, prepend=each[:1]) for each in parts])
    return to_samples(changes.cumsum(axis=0), scored.left_out.model.signal.uv_per_count)


def _repeated(x: Microvolts, seconds: int) -> Microvolts:
    """Play it forwards and backwards by turns, which leaves no join."""
    return np.pad(x, ((0, seconds * RATE_HZ), (0, 0)), "reflect")[: seconds * RATE_HZ]


def through(amplifier: Callable[[Microvolts], Microvolts]) -> Trouble:
    return lambda scored: scored.on([joined(scored, amplifier(microvolts(scored)))])


def dropouts(scored: Scored) -> LeftOut:
    """Lose 12 samples every 10 s."""
    stream: list[Piece] = []
    for piece in split([joined(scored, microvolts(scored))], 10 * RATE_HZ):
        assert not isinstance(piece, Gap)
        stream += [piece[:-12], Gap(len(piece[-12:]))]
    return scored.on(stream)


def after_lead_in(gain: float) -> Trouble:
    """Play the first seizure-free seconds for two minutes, and then the recording at this gain."""

    def trouble(scored: Scored) -> LeftOut:
        x = microvolts(scored)
        before_s = min([30, *(each.onset_s for each in scored.left_out.seizures)])
        lead_in = _repeated(x[: round(before_s * RATE_HZ)], _LEAD_IN_S)
        return scored.on([joined(scored, lead_in, gain * x)], _LEAD_IN_S)

    return trouble


def flat_channel(channel: int) -> Trouble:
    return through(lambda x: x * (np.arange(2) != channel))


def quiet_start(scored: Scored) -> LeftOut:
    """Begin with only an amplifier's noise."""
    noise = np.random.default_rng(0).normal(0, _QUIET_UV, (_QUIET_S * RATE_HZ, 2))
    return scored.on([joined(scored, noise, microvolts(scored))], _QUIET_S)


def ads1292(x: Microvolts) -> Microvolts:
    """Add that ADC's decimation filter, a sinc³ that is 3 dB down at 65 Hz, and its noise."""
    # Less its trend, since a step between the recording's ends would ring.
    trend = np.linspace(x[0], x[-1], len(x))
    gains = np.sinc(np.fft.rfftfreq(len(x), 1 / RATE_HZ) / _ADC_RATE_HZ) ** 3
    filtered = np.fft.irfft(np.fft.rfft(x - trend, axis=0) * gains[:, None], len(x), axis=0)
    return np.asarray(trend + filtered + np.random.default_rng(0).normal(0, _ADC_UV, x.shape))


TROUBLES: dict[str, Trouble] = {
    "12 samples lost every 10 s": dropouts,
    "the gain halves, 30 s or less before a seizure": after_lead_in(0.5),
    "the gain doubles, at the start of every recording": after_lead_in(2),
    "F7-T7 flat": flat_channel(0),
    "F8-T8 flat": flat_channel(1),
    "6 s of 3 µV noise first": quiet_start,
    "the ADS1292's bandwidth, and 1.2 µV of noise": through(ads1292),
}


def _finds(left_out: LeftOut, rule: AlarmRule) -> bool:
    return measure([left_out], rule).long_seizures_found > 0


def found_in_clean_signal(scored: Iterable[Scored], rule: AlarmRule) -> list[Scored]:
    """Return the recordings whose one seizure is long, and is found."""
    return [s for s in scored if len(s.left_out.seizures) == 1 and _finds(s.left_out, rule)]


def still_found(found: Sequence[Scored], trouble: Trouble, rule: AlarmRule) -> int:
    return sum(_finds(trouble(each), rule) for each in found)


def keeps_alarm(scored: Scored, rule: AlarmRule) -> bool:
    """Lengthen the seizure to ten minutes by its middle. Does one alarm last to the end?"""
    (seizure,), x = scored.left_out.seizures, microvolts(scored)
    assert seizure.duration_s >= LONG_SEIZURE_S >= _MIDDLE_S
    start = round((seizure.onset_s + (seizure.duration_s - _MIDDLE_S) / 2) * RATE_HZ)
    middle = _repeated(x[start : start + _MIDDLE_S * RATE_HZ], _LONG_S)
    lasting = scored.on([joined(scored, x[:start], middle)])
    decisions = with_other_alarm(lasting.trace, lasting.model.with_alarms(rule))
    raised = decisions["state"] == State.ALARM
    return bool(raised[-1] and raised[raised.argmax() :].all())
