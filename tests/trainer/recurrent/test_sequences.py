"""What the recurrent network trains on."""

import numpy as np
import pytest
from scipy.signal import welch

from ictus_trainer.recurrent import synthesis
from ictus_trainer.recurrent.corpus import RATE_HZ, SECOND, Corpus
from ictus_trainer.recurrent.recipe import Recipe
from ictus_trainer.recurrent.sequences import FREE, SEIZURE, STEPS, WINDOW_S, Composer


def seconds_of(values, starts=(0,), person=0):
    seconds = np.zeros(len(values), SECOND)
    seconds["samples"] = np.asarray(values)[:, None, None]
    seconds["starts_run"][list(starts)], seconds["person"] = True, person
    return seconds


def test_the_corpus_keeps_margins_around_seizures_and_never_crosses_a_gap():
    at_s = np.arange(200)
    is_seizure = ((at_s >= 40) & (at_s < 60)) | ((at_s >= 80) & (at_s < 85))
    corpus = Corpus.of(seconds_of(at_s, starts=(0, 120)), is_seizure)

    def span(eeg):
        return eeg[0, 0], eeg[0, -1] + 1

    # The second seizure is too short to train on, but is kept out of everything else.
    assert [(span(each.eeg), each.duration_s) for each in corpus.seizures] == [((40, 80), 20)]
    assert [span(b.eeg) for b in corpus.backgrounds[0]] == [
        (1, 39),
        (63, 79),
        (88, 120),
        (121, 200),
    ]


def test_only_windows_inside_a_seizure_are_positive_and_none_that_touch_it_is_negative():
    is_seizure = np.repeat([False, True, False], [30, 25, 30])
    corpus = Corpus.of(seconds_of(np.where(is_seizure, 1000.0, 1.0)), is_seizure)
    plain = dict.fromkeys(("synthetic_share", "foreign_background_share", "artefact_share"), 0)
    recipe = Recipe(epochs=1, batches_per_epoch=1, seizure_share=1, **plain)
    composer, onsets_s = Composer(corpus, recipe, np.random.default_rng(0)), []
    for _ in range(200):
        sequence = composer.sequence()
        inside = (sequence.eeg[0] == 1000).reshape(-1, RATE_HZ).mean(axis=1)
        shares = np.convolve(inside, np.ones(WINDOW_S) / WINDOW_S, "valid")
        assert (shares[sequence.classes == SEIZURE] == 1).all()
        assert (shares[sequence.classes == FREE] == 0).all()
        onsets_s.append(inside.argmax())
    assert np.histogram(onsets_s, bins=5, range=(9, 45))[0].min() > 20


def spectrum(kind):
    waves = kind(synthesis.Draws(np.random.default_rng(0), 60, STEPS))
    assert waves.shape == (60, 2, STEPS)
    hz, power = welch(waves / waves.std(axis=(1, 2), keepdims=True), RATE_HZ, nperseg=128)
    return hz, power.mean(axis=(0, 1))


@pytest.mark.parametrize(
    ("kind", "low_hz", "high_hz"),
    [
        (synthesis.alpha, 7, 13),
        (synthesis.blinks, 0.5, 5),
        (synthesis.loose_electrode, 0.5, 4),
        (synthesis.movement, 0.5, 8),
        (synthesis.muscle, 12, 31),
        (synthesis.interference, 4, 31),
        (synthesis.seizure, 1.5, 16),
    ],
)
def test_a_synthetic_signal_has_most_of_its_power_in_its_band(kind, low_hz, high_hz):
    hz, power = spectrum(kind)
    assert power[(hz >= low_hz) & (hz <= high_hz)].sum() > 0.7 * power.sum()


def test_sleep_has_slow_waves_and_a_peak_of_spindles():
    hz, power = spectrum(synthesis.sleep)
    assert hz[power.argmax()] <= 2
    assert power[hz == 13] > 3 * max(power[hz == 8], power[hz == 18])


def test_chewing_comes_in_bursts_about_once_or_twice_a_second():
    waves = synthesis.chewing(synthesis.Draws(np.random.default_rng(0), 60, STEPS))
    hz, power = welch(np.abs(np.diff(waves)), RATE_HZ, nperseg=512)
    peaks_hz = hz[hz > 0.5][power[:, 0, hz > 0.5].argmax(axis=1)]
    assert np.mean((peaks_hz > 0.8) & (peaks_hz < 2.1)) > 0.9
