"""Channel names as recorders write them."""

import pytest

from ictus_trainer.recordings.montage import derive, is_eeg


@pytest.mark.parametrize(
    "name", ["EEG F7-EEG T3", "F7-T3/T7", "F7/T7", "EEG_F7_T3", "POL F7 - POL T3", "f7:t3"]
)
def test_a_pair_is_found_however_it_is_written(name):
    assert derive("F7-T7", ["T8", name]) == [(1, 1)]


@pytest.mark.parametrize(
    "names",
    [
        ("F7_AVG", "T3_AVG"),
        ("EEG F7 LE", "EEG T3 LE"),
        ("F7_A1A2", "T3_A1A2"),
        ("F7", "T3/T7"),
        ("EEG F7-Ref", "EEG T7(T3)-Ref"),
    ],
)
def test_a_pair_is_derived_from_electrodes_with_one_reference(names):
    assert derive("F7-T7", names) == [(0, 1), (1, -1)]


def test_other_references_and_other_measures_are_kept_apart():
    assert derive("F7-T7", ["F7_AVG", "T3_A1"]) is None
    assert not any(map(is_eeg, ["F7_quality", "CQ_F7", "Delta_TP9", "T30"]))
