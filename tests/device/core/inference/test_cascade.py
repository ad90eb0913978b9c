"""The cascade apart from any detector: its checks, its early exit, and what the trainer makes."""

import struct

import numpy as np
import pytest

from ictus_device._core import ffi, lib
from ictus_device.memory import aligned_copy, pointer
from ictus_trainer.detectors.cascade import blocks_of, fit_cascade
from ictus_trainer.detectors.interface import Examples, Options
from tests.support.factories import subforest

OWN = 0xFFFF
LENGTHS = (2, 4, 5)


def quarters(index):
    """Four trees that score a quarter for each unit of one feature."""
    nodes = [(0, least, -1, -2) for least in (1, 2, 3, 4)]
    return struct.pack("<I", 4) + subforest(nodes, range(4), indices=[index])


def body_of(indices=range(5), levels=3, confidence=5000, length=5):
    """The vector holds the first level's score and confidence, the second's, and a last score."""
    return struct.pack("<HHI", levels, confidence, length) + b"".join(map(quarters, indices))


def is_valid(body, lengths=LENGTHS):
    memory = aligned_copy(body)
    return lib.ictus_cascade_check((memory, len(body)), lengths, len(lengths))


def run(body, features, confidence=OWN, lengths=LENGTHS):
    """Return the score, the level, and the levels whose features were asked for."""
    vector, asked, memory = np.zeros(lengths[-1], np.int16), [], aligned_copy(body)
    vector[: lengths[0]] = features[: lengths[0]]

    @ffi.callback("void(void *, uint32_t)")
    def fill(_, level):
        asked.append(level)
        vector[: lengths[level - 1]] = features[: lengths[level - 1]]

    result = lib.ictus_cascade_run(
        (memory, len(body)), confidence, pointer("int16_t", vector), fill, ffi.NULL
    )
    return result.score, result.level, asked


@pytest.mark.parametrize(
    ("confidences", "confidence", "expected"),
    [
        ((2, 0), OWN, (2500, 1, [])),
        ((1, 2), OWN, (5000, 2, [2])),
        ((1, 1), OWN, (7500, 3, [2, 3])),
        ((2, 3), 5001, (5000, 2, [2])),
        ((0, 0), 0, (2500, 1, [])),
        ((4, 4), 9999, (2500, 1, [])),
        ((4, 4), 10000, (7500, 3, [2, 3])),
    ],
)
def test_only_low_confidence_reaches_the_next_level(confidences, confidence, expected):
    assert is_valid(body_of())
    assert run(body_of(), [1, confidences[0], 2, confidences[1], 3], confidence) == expected


@pytest.mark.parametrize(
    "body",
    [
        pytest.param(body_of([2, 1, 2, 3, 4]), id="a forest reads a later level's feature"),
        pytest.param(body_of([0, 1, 2, 4, 4]), id="a confidence forest reads a later one"),
        pytest.param(body_of([0, 1, 2, 3, 5]), id="an index past the vector"),
        pytest.param(body_of(range(3), levels=2), id="too few levels"),
        pytest.param(body_of(levels=259), id="a count that wraps a byte"),
        pytest.param(body_of(confidence=10001), id="a threshold over 1"),
        pytest.param(body_of(length=6), id="another vector"),
        pytest.param(body_of() + quarters(0), id="a confidence forest at the last level"),
    ],
)
def test_a_body_out_of_range_is_refused(body):
    assert not is_valid(body)


def test_a_body_truncated_anywhere_is_refused():
    assert not any(is_valid(body_of()[:size]) for size in range(0, len(body_of()), 4))


def test_held_out_blocks_are_contiguous_and_have_both_classes():
    is_seizure = np.repeat([False, True, False], [2, 4, 6])
    assert blocks_of(is_seizure).tolist() == [0, 0, 0, 1, 2, 3, 1, 1, 2, 2, 3, 3]


def half_ambiguous(seed, count=600):
    """Feature 0 gives the class of half the windows, and is 0 in the rest. Feature 1 gives all."""
    rng = np.random.default_rng(seed)
    is_seizure, is_easy = rng.random((2, count)) < [[0.3], [0.5]]
    signed = np.where(is_seizure, 1000, -1000) + rng.integers(-100, 100, (2, count))
    return Examples(np.column_stack([signed[0] * is_easy, signed[1]]), is_seizure), is_easy


def test_a_fitted_cascade_passes_on_only_the_windows_ambiguous_at_level_1():
    body = fit_cascade(half_ambiguous(0)[0], (1, 2), Options(trees=10))
    assert is_valid(body, (1, 2))
    unseen, is_easy = half_ambiguous(1, 100)
    scores, levels, _ = zip(*(run(body, x, lengths=(1, 2)) for x in unseen.inputs), strict=True)
    assert np.array_equal(levels, np.where(is_easy, 1, 2))
    assert np.array_equal(np.greater(scores, 5000), unseen.is_seizure)


def test_a_level_that_makes_no_mistake_has_full_confidence():
    examples = half_ambiguous(0)[0]
    examples = Examples(examples.inputs[:, ::-1], examples.is_seizure)
    body = fit_cascade(examples, (1, 2, 2), Options(trees=5))
    assert is_valid(body, (1, 2, 2))
    assert run(body, [1000, 0], 9999, (1, 2, 2)) == (10000, 1, [])


@pytest.mark.parametrize("count", [4, 7, 40])
def test_few_windows_or_features_that_never_change_still_give_a_cascade(count):
    inputs = np.column_stack([np.zeros(count, int), np.arange(count) % 3, np.arange(count)])
    body = fit_cascade(Examples(inputs, np.arange(count) % 2 == 0), (1, 2, 3), Options(trees=10))
    assert is_valid(body, (1, 2, 3))
