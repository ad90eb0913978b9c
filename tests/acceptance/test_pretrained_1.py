"""The first release's model. `pytest -s` prints what another amplifier costs it."""

from statistics import fmean

import numpy as np
import pytest
from scipy.signal import butter, lfilter

from ictus_device.pipeline import decide
from ictus_device.stream import to_samples
from ictus_trainer.models.model_file import PRETRAINED_1, load_model
from ictus_trainer.network.recipes import RECIPES
from ictus_trainer.recordings.catalogue import open_annotated
from ictus_trainer.recordings.streams import stream_of
from ictus_trainer.scoring import Score, score_decisions
from tests.support.factories import RATE, UV_PER_COUNT, signal_of


def hum(hz):
    return lambda x: x + 200 * np.sin(2 * np.pi * hz * np.arange(len(x))[:, None] / RATE)


def through(*design):
    return lambda x: lfilter(*butter(*design, fs=RATE), x - x[0], axis=0)


AMPLIFIERS = {
    "as recorded": lambda x: x,
    "half the gain": lambda x: x / 2,
    "twice the gain": lambda x: x * 2,
    "sides swapped, polarity inverted": lambda x: -x[:, ::-1],
    "200 µV of mains at 50 Hz": hum(50),
    "200 µV of mains at 60 Hz": hum(60),
    "a high-pass at 1.6 Hz": through(1, 1.6, "highpass"),
    "a low-pass at 25 Hz": through(2, 25),
    "10 µV of white noise": lambda x: x + np.random.default_rng(0).normal(0, 10, x.shape),
}


@pytest.fixture(scope="module")
def model():
    return load_model(PRETRAINED_1)


def in_microvolts(recording, signal):
    samples = np.concatenate(list(stream_of(recording, signal)))
    changes = np.diff(samples, axis=0, prepend=samples[:1])  # samples wrap, and so do these
    return recording.seizures or (), UV_PER_COUNT * changes.cumsum(axis=0, dtype=float)


def test_the_pretrained_model_matches_its_recipe_and_used_only_data_licensed_for_training(model):
    assert model.device.signal == signal_of("epilepsynet", recipe="pretrained")
    assert model.device.alarm == RECIPES["pretrained"].alarm
    assert (model.training["recipe"], "epochs" in model.training) == ("pretrained", False)
    assert {each["name"][:3] for each in model.training["recordings"]} == {"chb", "cli"}


@pytest.mark.accuracy
@pytest.mark.filterwarnings("ignore:.*no annotations found")
@pytest.mark.parametrize("headsets", [12, pytest.param(49, marks=pytest.mark.slow)])
def test_another_amplifier_changes_little(model, cases, data, headsets):
    """The model was trained on these patients, so their gmeans show only an amplifier's cost."""
    device, signal = model.device, model.device.signal
    healthy = open_annotated(sorted(data.glob("background/headset_*"))[:headsets])
    people = [[in_microvolts(r, signal) for r in each[:3]] for each in cases.values()]
    others = [in_microvolts(each, signal) for each in healthy]

    def score(records, amplifier):
        decided = (
            (decide(device, [to_samples(amplifier(x), UV_PER_COUNT)]), s) for s, x in records
        )
        return sum((score_decisions(each, signal, seizures) for each, seizures in decided), Score())

    found = {
        name: (fmean(score(each, amp).gmean for each in people), score(others, amp).false_alarms)
        for name, amp in AMPLIFIERS.items()
    }
    print("", *(f"{name}: {gmean:.1%}, {n}" for name, (gmean, n) in found.items()), sep="\n")
    assert min(gmean for gmean, _ in found.values()) >= found["as recorded"][0] - 0.05
    assert found["as recorded"][1] <= 1
    assert max(false_alarms for _, false_alarms in found.values()) <= headsets / 8
