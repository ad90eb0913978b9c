from dataclasses import replace

import numpy as np
import pytest

from ictus_device.model import DeviceModel
from ictus_device.pipeline import decide, trace
from ictus_device.rerun import with_other_alarm, with_other_signatures
from ictus_device.stream import Gap
from tests.support.factories import RATE, loudness_model, synthetic_eeg

EEG = synthetic_eeg()
ONE_FLAT = EEG * np.array([1, 0], np.int16)
STREAM = [EEG[: 20 * RATE], Gap(RATE), EEG, ONE_FLAT, EEG[: 22 * RATE], 0 * EEG, EEG]


def test_another_alarm_rule_gives_the_decisions_of_a_model_that_has_it(models, detector):
    model = models[detector].device
    traced = trace(model, STREAM)
    assert 0 < traced.unscored.sum() < np.count_nonzero(traced.decisions["faults"])
    rule = replace(model.alarm, threshold=1000, smoothing=5, release_after=8)
    other = DeviceModel.assemble(
        model.detector_id, rule, model.signal, model.body, model.signatures
    )
    expected = decide(other, STREAM).tobytes()
    assert with_other_alarm(traced, other).tobytes() == expected != traced.decisions.tobytes()


def test_other_signatures_give_the_decisions_of_a_model_that_has_them(learning_model):
    traced, rows = trace(learning_model, STREAM), learning_model.signatures.rows.copy()
    rows["vector"] = rows["vector"][::-1]
    other = learning_model.with_signatures(replace(learning_model.signatures, rows=rows))
    found, expected = with_other_signatures(traced, other).decisions, decide(other, STREAM)
    assert found.tobytes() == expected.tobytes()
    assert found["state"].tolist() != traced.decisions["state"].tolist()


def test_an_empty_stream_reruns_and_a_forests_vectors_are_refused(learning_model):
    assert len(with_other_signatures(trace(learning_model, []), learning_model).decisions) == 0
    with pytest.raises(ValueError, match="do not suit"):
        with_other_signatures(trace(loudness_model(), [EEG]), learning_model)
