"""szdb's list of seizure times."""

import pytest

from ictus_protocol import IctusError
from ictus_trainer.recordings.annotations.physionet_lists import read_seizure_times
from ictus_trainer.recordings.recording import Span


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_seizure_times_are_read_however_they_were_typed(tmp_path, encoding):
    text = "# onset, end\r\nSZ01\t25:00:00  25:00:30.5 \r\n\r\nsz01 0:1:00 00:02:00 # first"
    (tmp_path / "times.seize").write_bytes(text.encode(encoding))
    assert read_seizure_times(tmp_path / "times.seize") == {
        "sz01": (Span(60, 60), Span(90_000, 30.5))
    }


@pytest.mark.parametrize(
    "line", ["a 00:01:00", "a 00:01:00 00:61:00", "a 60 90", "a 00:02:00 00:01:00"]
)
def test_a_wrong_seizure_time_is_refused_with_its_line(tmp_path, line):
    (tmp_path / "times.seize").write_text(f"\n{line}\n")
    with pytest.raises(IctusError, match="line 2"):
        read_seizure_times(tmp_path / "times.seize")
