"""Finding recordings, and whose they are."""

import pytest

from ictus_trainer.recordings.catalogue import find_recordings
from ictus_trainer.recordings.patients import case_of, person_of

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def test_folders_are_searched_and_each_recording_is_listed_once(tmp_path):
    (tmp_path / "deep").mkdir()
    for name in ("b.EDF", "deep/a.bdf", "._b.EDF", "notes.txt"):
        (tmp_path / name).touch()
    found = find_recordings([tmp_path, tmp_path / "b.EDF"])
    assert found == [tmp_path / "b.EDF", tmp_path / "deep/a.bdf"]


@pytest.mark.parametrize(
    ("name", "person"),
    [
        ("x/chb17b_63.edf", "chb17"),
        ("x/chb21_01.edf", "chb01"),
        ("eeg/sub-07_run-1_eeg.edf", "sub-07"),
        ("background/clinic_03_2.edf", "clinic_03"),
        ("background/headset_41.edf", "headset_41"),
        ("anna/night.edf", "anna"),
    ],
)
def test_a_recordings_person_comes_from_its_name_or_its_folder(tmp_path, name, person):
    assert person_of(case_of(tmp_path / name)) == person
