import unicodedata
from pathlib import PurePosixPath, PureWindowsPath

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ictus_tools.runs.table_names import distinct_names


@pytest.mark.parametrize(
    ("paths", "names"),
    [
        ("/d/a/x.edf /d/b/y.edf", "x y"),
        ("/d/a/x.edf /d/b/c/x.edf /d/x.edf", "a/x b/c/x x"),
        ("/d/x.edf /d/x.bdf /d/x_eeg.edf", "x.edf/x x.bdf/x x_eeg.edf/x"),
        ("/d/x.csv /d/x.csv.gz", "x.csv/x x.csv.gz/x"),
        ("/d/x.edf /d/X.edf", "x.edf/x X.edf/X-2"),
        ("/d/a/x.edf /d/A/x.edf", "a/x A/x-2"),
        ("/d/a/\u00e9.edf /d/b/e\u0301.edf", "a/\u00e9 b/e\u0301"),
    ],
)
def test_equal_names_keep_the_path_parts_that_differ(paths, names):
    assert distinct_names([PurePosixPath(path) for path in paths.split()]) == names.split()


def test_equal_names_on_different_windows_drives_get_valid_folders():
    paths = [r"C:\eeg\x.edf", r"D:\eeg\x.edf", r"\\rig\share\x.edf"]
    names = distinct_names([PureWindowsPath(path) for path in paths])
    assert names == ["C/eeg/x", "D/eeg/x", "rig-share/x"]


def test_long_names_leave_room_for_the_table_suffix():
    names = distinct_names([PurePosixPath(f"/{'µ' * 124}{end}.edf") for end in "ab"])
    assert len(set(names)) == 2
    assert all(len(f"{PurePosixPath(name).name}_windows.tsv".encode()) <= 255 for name in names)


PARTS = st.sampled_from(["x", "X", "x-2", "x.edf", "x_eeg", "\u00e9", "E\u0301"])
PATHS = st.builds(
    lambda parts, suffix: PurePosixPath("/" + "/".join(parts) + suffix),
    st.lists(PARTS, min_size=1, max_size=3),
    st.sampled_from([".edf", ".EDF", ".bdf"]),
)


@given(st.lists(PATHS, unique=True, max_size=12))
def test_names_stay_distinct_when_case_and_accent_encoding_are_ignored(paths):
    folded = {unicodedata.normalize("NFC", name).lower() for name in distinct_names(paths)}
    assert len(folded) == len(paths)
