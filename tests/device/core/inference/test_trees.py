"""Subforests and their maps, in the core and in the Python engine."""

import struct

import numpy as np
import pytest

from ictus_board.python.reader import Reader
from ictus_board.python.trees import Trees
from ictus_device.model import MAX_CHANNELS, DeviceModel
from ictus_device.pipeline import decide
from ictus_protocol import IctusError
from tests.support.factories import PROMPT, TOTAL_POWER, forest_body, signal_of, subforest, tone

SIGNAL = signal_of("forest", channels=tuple(f"E{n}" for n in range(MAX_CHANNELS)))
LENGTH = 2 * 63 * MAX_CHANNELS
IS_LOUD = (0, 12 * 1024, -1, -2)


def in_python(body):
    reader = Reader(body, 0, len(body))
    return Trees(reader, LENGTH)


def count(trees):
    return struct.pack("<I", trees)


@pytest.mark.parametrize(("loud", "score"), [(0, 0), (5, 2500), (31, 7500)])
def test_each_subforest_reads_the_features_that_its_map_names(loud, score):
    body = count(4) + subforest([IS_LOUD], indices=[5 * 63 + TOTAL_POWER])
    body += subforest([(126, *IS_LOUD[1:])], [0] * 3, indices=[*range(126), 31 * 63 + TOTAL_POWER])
    samples = np.tile(tone((4, 20)), MAX_CHANNELS // 2)
    samples[:, loud] *= 20
    assert decide(DeviceModel.assemble(1, PROMPT, SIGNAL, body), [samples])["score"] == [score]
    vector = [0] * LENGTH
    vector[loud * 63 + TOTAL_POWER] = 16 * 1024
    assert in_python(body).score(vector) == score


@pytest.mark.parametrize(
    "body",
    [
        pytest.param(forest_body([IS_LOUD], indices=[LENGTH]), id="an index past the vector"),
        pytest.param(forest_body([IS_LOUD], indices=[0, 0xFFFF]), id="an unused bad index"),
        pytest.param(forest_body([IS_LOUD], indices=[]), id="no map"),
        pytest.param(forest_body([IS_LOUD], indices=range(128)), id="more than emlearn takes"),
        pytest.param(forest_body([IS_LOUD], indices=range(257)), id="a count that wraps an int8"),
        pytest.param(forest_body([IS_LOUD], roots=[0] * 4097), id="too many trees"),
        pytest.param(count(2) + subforest([IS_LOUD]), id="fewer trees than it says"),
        pytest.param(count(1) + subforest([IS_LOUD], [0, 0]), id="more trees than it says"),
        pytest.param(
            count(1) + subforest([IS_LOUD], []) + subforest([IS_LOUD]), id="an empty subforest"
        ),
        pytest.param(
            count(2) + subforest([IS_LOUD]) + subforest([(1, 0, -1, -2)]), id="a later subforest"
        ),
    ],
)
def test_a_subforest_out_of_range_is_refused(body):
    with pytest.raises(IctusError, match="out of range"):
        DeviceModel.assemble(1, PROMPT, SIGNAL, body)
    with pytest.raises(IctusError, match="out of range"):
        in_python(body)
