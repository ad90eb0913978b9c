import csv
from datetime import timedelta

import pytest

from ictus_tools.review.collection import Collection
from ictus_trainer.recordings.annotations.verdicts import Judgement
from ictus_trainer.recordings.recording import Span
from tests.support.wearers import START, write_recording

LOG_COLUMNS = "number\tstream\tevent\tonset\tduration\tdescription\tdetail\tsubject\ttime\n"


@pytest.fixture
def diary(ictus, tmp_path):
    """Return the rows of the diary of tmp_path, without their source."""

    def rows():
        ictus("diary", tmp_path, "--out", tmp_path / "diary.html")
        with (tmp_path / "diary.csv").open(encoding="utf-8-sig", newline="") as file:
            return [tuple(row[:-1]) for row in csv.reader(file)][1:]

    return rows


def write_log(folder, *events, first=0):
    """Each event is its name, onset, duration, detail and subject, and its seconds from START."""
    lines = [
        f"{number}\t1\t{name}\t{onset}\t{duration}\t\t{detail}\t{subject}\t"
        + ("clock unset" if at_s is None else f"{START + timedelta(seconds=at_s):%FT%T}+01:00")
        for number, (name, onset, duration, detail, subject, at_s) in enumerate(events, first)
    ]
    name = f"log-{first}-{first + len(lines) - 1}.tsv"
    (folder / name).write_text(LOG_COLUMNS + "\n".join(lines))


def test_it_says_who_confirmed_each_seizure_and_what_was_not_watched(diary, tmp_path):
    write_recording(tmp_path / "day.edf")
    (source,) = Collection([tmp_path], pytest.fail).sources
    source.judge(Span(50, 35), Judgement.SEIZURE, "Zoë <b>", "=1+1")
    assert (
        diary()
        == diary()
        == [
            ("2027-03-04", "00:00:00", str(22 * 3600 + 58 * 60), "not watched", "", "", ""),
            ("2027-03-04", "22:58:50", "35", "seizure", "reviewer Zoë <b>", "alarm", "'=1+1"),
            ("2027-03-04", "23:00:50", "", "seizure", "wearer", "press", ""),
            ("2027-03-04", "23:03:00", str(57 * 60), "not watched", "", "", ""),
        ]
    )
    page = (tmp_path / "diary.html").read_text(encoding="utf-8")
    assert "Zoë &lt;b&gt;" in page
    assert (page.count("<b>1</b>"), "<td>23.9</td>" in page) == (2, True)


def test_a_boards_log_gives_the_wearers_answers_and_the_hours_without_a_fault(diary, tmp_path):
    events = [
        ("stream", 0, 0, 0, 0, 0),
        ("alarm", 100, 8, 0, 0, 108),
        ("alarm_end", 100, 40, 0, 0, 150),
        ("lesson", 100, 40, 5, 1, 900),
        ("alarm", 1000, 8, 0, 0, 1008),
        ("alarm_end", 1000, 20, 0, 0, 1030),
        ("lesson", 1000, 20, 6, 2, 1040),
        ("undo", 0, 0, 0, 2, 1050),
        ("fault", 2000, 0, 16, 0, 2000),
        ("heartbeat", 9200, 0, 0, 0, 9200),
    ]
    write_log(tmp_path, *events[:6])
    write_log(tmp_path, *events[3:], first=3)
    assert [row[:5] for row in diary()[1:]] == [
        ("2027-03-04", "22:59:40", "40", "seizure", "wearer"),
        ("2027-03-04", "23:14:40", "20", "unconfirmed alarm", ""),
        ("2027-03-04", "23:31:20", "600", "not watched", ""),
        ("2027-03-05", "01:31:20", "80920", "not watched", ""),
    ]


def test_an_alarm_from_an_unset_clock_is_listed_without_a_date(diary, tmp_path):
    write_log(tmp_path, ("alarm", 100, 8, 0, 0, None), ("alarm_end", 100, 40, 0, 0, None))
    assert diary() == [("unknown", "unknown", "40", "unconfirmed alarm", "", "alarm", "")]


def test_a_seizure_that_outlasts_its_recording_has_the_logs_length(diary, tmp_path):
    write_recording(tmp_path / "day.edf", [(290, None, "alarm")])
    write_log(tmp_path, ("alarm", 282, 8, 0, 0, 290), ("alarm_end", 282, 200, 0, 0, 490))
    (item,) = Collection([tmp_path], pytest.fail).items()
    item.source.judge(item.span, Judgement.SEIZURE, "Ana")
    assert diary()[1][1:4] == ("23:02:42", "200", "seizure")


def test_a_damaged_file_is_named_on_the_page_and_fails_the_command(ictus, tmp_path):
    write_recording(tmp_path / "day.edf")
    (tmp_path / "log-0-1.tsv").write_text("number\nnone\n")
    assert ictus("diary", tmp_path, "--out", tmp_path / "out.csv", check=False).status == 1
    assert "log-0-1.tsv: this log is damaged" in (tmp_path / "out.html").read_text("utf-8")
