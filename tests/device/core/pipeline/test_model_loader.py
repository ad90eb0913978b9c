"""The invariants in model.h. `make test` runs these under ASan and UBSan too."""

import struct
from dataclasses import replace

import numpy as np
import pytest

from ictus_device.learning import Batch, learn
from ictus_device.model import AlarmRule, DeviceModel
from ictus_device.pipeline import decide
from ictus_protocol import IctusError
from ictus_protocol.messages import Origin
from tests.support.factories import PROMPT, forest_body, loudness_model, signal_of, with_crc

SMALL = loudness_model()
SIGNAL = signal_of("forest")
RULES = {
    "normal": AlarmRule(5000, 2, 3, 4),
    "low": AlarmRule(7000, 2, 5, 4),
    "high": AlarmRule(3000, 2, 1, 4),
}


def test_a_model_gives_back_what_it_was_assembled_from():
    assert (SMALL.signal, SMALL.alarm, SMALL.detector_id) == (SIGNAL, PROMPT, 1)


def test_format_2_has_the_normal_low_and_high_rules_in_that_order():
    model = SMALL.with_alarms(dict(reversed(RULES.items())))
    assert (SMALL.format, model.format, model.alarms, model.signal) == (1, 2, RULES, SIGNAL)
    assert model.data[12:36] == struct.pack("<12H", 5000, 2, 3, 4, 7000, 2, 5, 4, 3000, 2, 1, 4)


@pytest.mark.parametrize("name", RULES)
@pytest.mark.parametrize(
    "change", [{"threshold": 10_000}, {"raise_after": 0}, {"smoothing": 3}, {"release_after": 5}]
)
def test_each_rule_must_be_valid_and_share_the_others_smoothing_and_release(name, change):
    with pytest.raises(IctusError, match="out of range"):
        SMALL.with_alarms(RULES | {name: replace(RULES[name], **change)})


@pytest.mark.parametrize(("model", "claimed"), [(SMALL, 2), (SMALL.with_alarms(RULES), 1)])
def test_a_model_with_the_other_formats_number_of_rules_is_refused(model, claimed):
    with pytest.raises(IctusError, match="out of range"):
        DeviceModel(with_crc(model.data[:4] + bytes([claimed]) + model.data[5:]))


def test_a_model_that_ends_within_its_rules_is_refused():
    data = SMALL.with_alarms(RULES).data
    with pytest.raises(IctusError, match="out of range"):
        DeviceModel(with_crc(data[:8] + struct.pack("<I", 32) + data[12:32]))


def test_every_flipped_bit_and_every_truncation_is_damage():
    for at in range(len(SMALL.data)):
        flipped = bytearray(SMALL.data)
        flipped[at] ^= 1 << at % 8
        for data in (bytes(flipped), SMALL.data[:at]):
            with pytest.raises(IctusError, match="damaged"):
                DeviceModel(data)


@pytest.mark.parametrize(
    ("offset", "message"), [(4, "format is newer"), (6, "detector is unknown")]
)
def test_a_model_from_a_later_release_says_so(offset, message):
    data = bytearray(SMALL.data)
    data[offset] = 30
    with pytest.raises(IctusError, match=message):
        DeviceModel(with_crc(data))


@pytest.mark.parametrize(
    "change",
    [
        {"body": forest_body([(0, 0, 0, -1)])},  # a node that is its own child
        {"body": forest_body([(0, 0, 1, -1)])},  # a child past the end
        {"body": forest_body([(0, 0, -3, -1)])},  # a leaf past the end
        {"body": forest_body([(1, 0, -1, -2)])},  # a feature past the map
        {"body": forest_body([(-1, 0, -1, -2)])},
        {"body": forest_body([(0, 0, -1, -2)], roots=[1])},
        {"body": forest_body([(0, 0, -1, -2)], roots=[])},
        {"body": forest_body([(0, 0, -1, -2)], leaves=[0, 2])},
        {"body": SMALL.body + bytes(4)},
        {"body": SMALL.body[:12] + struct.pack("<I", 2**29) + SMALL.body[16:]},  # a size that wraps
        {"alarms": AlarmRule(5000, 17, 1, 1)},
        {"alarms": AlarmRule(5000, 1, 0, 1)},
        {"alarms": AlarmRule(10000, 1, 1, 1)},  # it could never fire
        {"signal": replace(SIGNAL, step=0)},
        {"signal": replace(SIGNAL, step=300)},
        {"signal": replace(SIGNAL, window=512)},
        {"signal": replace(SIGNAL, sections=((1, 0, 0, -2.5, 0.9),))},  # unstable
        {"signal": replace(SIGNAL, sections=((float("nan"), 0, 0, 0, 0),))},
        {"signal": replace(SIGNAL, sections=SIGNAL.sections * 7)},
    ],
)
def test_a_size_index_or_coefficient_out_of_range_is_refused(change):
    parts = {"alarms": PROMPT, "signal": SIGNAL, "body": SMALL.body} | change
    with pytest.raises(IctusError, match="out of range"):
        DeviceModel.assemble(1, **parts)


def test_any_tampered_model_that_is_accepted_runs_within_bounds(models, detector):
    """Put an awkward value in every field of the first kilobyte, and in random ones after it."""
    original, rng = models[detector].device.data, np.random.default_rng(0)
    fields = range(8, len(original) - 4, 2)
    offsets = [*fields[:512], *rng.choice(fields, 1000)]
    accepted = refused = 0
    for offset in offsets:
        for value in rng.choice([0, 1, 2, 3, 8, 64, 255, 0x7F80, 0x7FFF, 0x8000, 0xFFFF], 3):
            data = bytearray(original)
            struct.pack_into("<H", data, offset, value)
            try:
                model = DeviceModel(with_crc(data))
            except IctusError:
                refused += 1
                continue
            shape = (model.signal.window, len(model.signal.channels))
            (decision,) = decide(model, [rng.integers(-32768, 32768, shape, np.int16)])
            assert decision["score"] <= 10000
            # `learn` packs the model again, which takes names that the trainer would write.
            if model.learns and model.signal.channels == models[detector].device.signal.channels:
                vectors = rng.integers(-32768, 32768, (3, model.signatures.length), np.int16)
                learn(model, [[Batch(vectors, seizure, Origin.PRESS, 1)] for seizure in (0, 1)])
            accepted += 1
    assert min(accepted, refused) > 100
