"""Device models and stores in format 2 must always open. Never change the archive: add another.

Its models were trained on synthetic signals. Its board confirmed a seizure with a journal in format
1, and was given the time, an operating point and a cancel delay. It confirmed a second, withdrew
the first lesson, confirmed an alarm whose signal was lost, and was left with a fourth alarm
latched. `pulled` is what `ictus device pull` then gave, with a verdict on one clip. Clips and
verdicts are in their format 1.
"""

import tarfile
from datetime import datetime
from pathlib import Path

import pytest

from ictus_protocol.messages import Action, AlarmEnd, EventKind
from ictus_tools.boards.memory import act, pull, read_settings
from ictus_tools.boards.ports import connect
from ictus_trainer.models.model_file import load_model
from ictus_trainer.recordings.catalogue import open_annotated
from ictus_trainer.recordings.recording import Span
from ictus_trainer.storage.label_files import load_label
from tests.support.boards import logged
from tests.support.factories import read_table


@pytest.fixture
def stored(tmp_path):
    with tarfile.open(Path(__file__).with_name("format2.tar.xz")) as archive:
        archive.extractall(tmp_path / "stored", filter="data")
    return tmp_path / "stored"


@pytest.mark.parametrize(("name", "counts"), [("forest", [3, 5, 2]), ("recurrent", [4, 6, 2])])
def test_a_stored_model_keeps_its_three_rules_and_still_detects(
    ictus, stored, record, tmp_path, name, counts
):
    path = stored / f"{name}.ictus"
    rules = load_model(path).device.alarms
    assert [rules[each].raise_after for each in ("normal", "low", "high")] == counts
    output = ictus("detect", record, "--model", path, "--out", tmp_path).out
    assert "detected, with a latency" in output
    assert " 0 false alarms" in output


def test_a_board_still_has_its_settings_its_latch_and_its_undo(stored):
    with connect(f"virtual:{stored / 'flash'}") as board:
        settings = read_settings(board)
        assert (settings.seizure_s, settings.learn_unconfirmed) == (45, 1)
        assert settings.cancel_delay_s == 25
        assert (settings.sensitivity, settings.min_duration_s, settings.threshold) == (2, 5, 5500)
        ends = [event.detail for event in logged(board, EventKind.ALARM_END)]
        assert (ends, board.status().latched) == (
            [*[AlarmEnd.OVER] * 2, AlarmEnd.SIGNAL_LOST],
            True,
        )
        act(board, Action.UNDO)
        assert [label.lesson for label in pull(board).labels] == [2]


def test_a_board_still_has_all_that_it_learned(ictus, stored, tmp_path):
    then, now = stored / "pulled", tmp_path / "pulled"
    ictus("device", "pull", "--port", f"virtual:{stored / 'flash'}", "--out", now)
    assert len(list(now.iterdir())) == len(list(then.iterdir())) - 1  # the verdicts
    for clip in then.glob("*.clip.edf"):  # its name and its start depend on the time zone
        (again,) = now.glob(f"*{clip.name[-18:]}")
        assert clip.read_bytes()[256:] == again.read_bytes()[256:]
    for name in (each.name for each in then.glob("*.tsv")):
        for old, new in zip(read_table(then / name), read_table(now / name), strict=True):
            old.pop("description", None)  # its wording may change
            if old.get("time", "clock unset") != "clock unset":
                assert datetime.fromisoformat(old.pop("time")) == datetime.fromisoformat(
                    new["time"]
                )
            assert old.items() <= new.items()


def test_a_pulled_label_still_teaches_its_model(ictus, stored, tmp_path):
    labels = sorted((stored / "pulled").glob("*.label.json"))
    assert [load_label(each).signatures is not None for each in labels] == [True, True]
    model, taught = stored / "recurrent.ictus", tmp_path / "taught.ictus"
    output = ictus("personalise", *labels, "--model", model, "--out", taught).out
    assert "learned 2 board labels" in output


def test_a_reviewed_clip_still_has_its_seizure_and_the_log_its_diary(ictus, stored):
    (reviewed,) = open_annotated([stored / "pulled"])
    assert reviewed.seizures == (Span(20, 25),)
    assert (
        ": 1 seizure, 0 unsure, 0 false alarms and 1 unconfirmed"
        in ictus("diary", stored / "pulled", "--out", stored / "diary.html").out
    )
