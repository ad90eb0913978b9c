"""The imported detector, against its definition in NumPy, and on bytes that are wrong."""

import struct
from dataclasses import replace

import numpy as np
import pytest

from ictus_device.model import DeviceModel
from ictus_device.pipeline import cut, decide, trace
from ictus_device.stream import Gap, split
from ictus_protocol import IctusError
from ictus_protocol.messages import SCORE_ONE, State
from ictus_trainer.importing.layout import BODY_HEADER, Kind, Shape, layers_of
from tests.reference import layers
from tests.support.boards import boot, stream_through
from tests.support.chains import chain_model
from tests.support.factories import synthetic_eeg

EEG = np.column_stack([synthetic_eeg()[:, 0], synthetic_eeg()[::-1, 0]])
FULL = (-8191, 8191)


def scores_and_definition(model, samples=EEG):
    windows = np.concatenate([each for each, _ in cut(model.signal, [samples])])
    expected = np.array([layers.score(model.body, each) for each in windows])
    return decide(model, [samples])["score"], expected


def with_body(body, model=None):
    model = model or chain_model()
    return DeviceModel.assemble(7, model.alarm, model.signal, body)


def body_of(*packed, samples=256, logit_at=0, scales=(10, 0.001)):
    return BODY_HEADER.pack(len(packed), samples, logit_at, *scales) + b"".join(packed)


def rescales(count=1, bias=0, multiplier=1 << 30, shift=40):
    return struct.pack("<3i", bias, multiplier, shift) * count


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("peak", [100.0, 15.0], ids=["in range", "saturating"])
def test_integer_layers_equal_their_definition(seed, peak):
    found, expected = scores_and_definition(chain_model(seed, recurrent=False, peak=peak))
    assert len(set(found)) > 10
    assert np.abs(found - expected).max() < 0.6  # the score's rounding, and the core's sigmoid


@pytest.mark.parametrize("seed", range(4))
def test_the_gru_follows_its_definition(seed):
    found, expected = scores_and_definition(chain_model(seed))
    assert np.ptp(found) > 200
    assert np.abs(found - expected).max() < 12  # two steps of the logit


def test_the_first_pair_is_tiled_which_saves_ram_and_changes_nothing():
    tiled = chain_model(samples=1000)
    assert next(layers_of(tiled)).tile
    at = BODY_HEADER.size + 2
    whole = with_body(tiled.body[:at] + bytes(2) + tiled.body[at + 2 :], tiled)
    assert tiled.ram_bytes < whole.ram_bytes - 2000
    assert decide(tiled, [EEG]).tobytes() == decide(whole, [EEG]).tobytes()


def test_the_largest_sums_do_not_overflow():
    """Every input is at its limit, and every weight and the bias pull the same way."""
    shape = Shape(Kind.DEPTHWISE, channels=2, steps=256, filters=8)
    high = shape.pack(*FULL) + bytes(16) + rescales(8, 1 << 30) + bytes(8)
    dense = Shape(Kind.CONVOLUTION, channels=1024, steps=1, filters=2).pack(*FULL)
    dense += rescales(2, -(1 << 30), shift=49) + b"\x80" * 2048
    found, expected = scores_and_definition(with_body(body_of(high, dense)))
    assert set(found) == {round(expected[0])} == {round(SCORE_ONE / (1 + np.exp(4.096)))}


def test_a_board_decides_as_the_pipeline_does_whatever_the_block_size():
    model = chain_model()
    expected = decide(model, [EEG])
    assert decide(model, split([EEG], 7)).tobytes() == expected.tobytes()
    made = stream_through(boot(), model, EEG)
    assert [(x.score, x.state) for x in made] == expected[["score", "state"]].tolist()


def test_a_window_over_a_gap_is_an_unscored_fault():
    traced = trace(chain_model(), [EEG[:1024], Gap(1), EEG[:2047]])
    assert traced.unscored.tolist() == [False, *[True] * 4, *[False] * 4]
    assert set(traced.decisions["state"][traced.unscored]) <= {State.FAULT, State.ALARM}


POOL = Shape(Kind.MAXIMUM, channels=2, steps=256, filters=2, width=4, stride=4)
DENSE = Shape(Kind.CONVOLUTION, channels=2, steps=1, filters=2)
DEPTHWISE = replace(DENSE, kind=Kind.DEPTHWISE)
GRU = replace(DENSE, kind=Kind.GRU).pack(*FULL)
PRODUCTS = (rescales(6) + bytes(12)) * 2
WIDE = Shape(Kind.CONVOLUTION, channels=2, steps=256, before=300, filters=2, width=520)


def pool(**changes):
    return replace(POOL, **changes).pack(*FULL)


def test_the_layers_that_are_damaged_below_are_valid_as_they_are():
    for valid in (
        [pool(tile=16), pool(steps=64)],
        [DENSE.pack(*FULL) + rescales(2) + bytes(4)],
        [DEPTHWISE.pack(*FULL) + b"\0\0\1\0" + rescales(2) + bytes(4)],
        [GRU + struct.pack("<2f", 1, 1) + PRODUCTS],
        [WIDE.pack(*FULL) + rescales(2) + b"\x7e" * 2080],
    ):
        found, expected = scores_and_definition(with_body(body_of(*valid)))
        assert np.abs(found - expected).max() < 0.6


WRONG = {
    "more samples than the window": body_of(samples=257),
    "no samples": body_of(samples=0),
    "a logit past the output": body_of(pool(), logit_at=128),
    "a scale that is no number": body_of(scales=(np.nan, 1)),
    "bytes left over": body_of() + bytes(4),
    "too many layers": body_of(*[pool(steps=1, width=1, stride=1)] * 65),
    "an unknown kind": body_of(pool(kind=6)),
    "an input past the output": body_of(pool(skipped=2)),
    "an offset that wraps": body_of(pool(skipped=2**32 - 2)),
    "no stride": body_of(pool(stride=0)),
    "a width past the input": body_of(pool(width=257)),
    "a pooling that adds channels": body_of(pool(filters=4)),
    "limits that are too wide": body_of(POOL.pack(-8192, 8191)),
    "a tile with no second layer": body_of(pool(tile=1)),
    "a tile past the output": body_of(pool(tile=17), pool(steps=64)),
    "a tile with padding": body_of(pool(tile=1), pool(steps=64, after=4)),
    "a tile that overlaps": body_of(pool(tile=1), pool(steps=64, stride=2)),
    "odd filters": body_of(replace(DENSE, filters=1).pack(*FULL) + rescales() + bytes(4)),
    "a short shift": body_of(DENSE.pack(*FULL) + rescales(2, shift=32) + bytes(4)),
    "a large bias": body_of(DENSE.pack(*FULL) + rescales(2, 2**30 + 1) + bytes(4)),
    "missing weights": body_of(DENSE.pack(*FULL) + rescales(2)),
    "weights that could overflow": body_of(WIDE.pack(*FULL) + rescales(2) + b"\x7f" * 2080),
    "a missing channel": body_of(DEPTHWISE.pack(*FULL) + b"\0\0\2\0" + rescales(2) + bytes(4)),
    "an infinite product": body_of(GRU + struct.pack("<2f", 1, np.inf) + PRODUCTS),
}


@pytest.mark.parametrize("name", WRONG)
def test_a_wrong_body_is_refused(name):
    with pytest.raises(IctusError):
        with_body(WRONG[name])
