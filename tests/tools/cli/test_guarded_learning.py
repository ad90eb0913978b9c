"""Listing and undoing lessons, personalising from labels, and a wearer through time."""

import json

import pytest

from ictus_protocol import IctusError
from ictus_protocol.messages import Can, Origin
from ictus_tools.boards import lessons
from ictus_tools.boards.ports import connect
from ictus_trainer.models.model_file import load_model
from tests.support.factories import UV_PER_COUNT, synthetic_eeg, write_edf


@pytest.fixture
def port(ictus, patients, tmp_path):
    """A board with the pretrained model that has confirmed three seizures."""
    arguments = ("--port", f"virtual:{tmp_path / 'flash'}")
    records = sorted(patients.rglob("sub-a*.edf"))
    said = ictus("replay", *records, *arguments, "--feedback", "--out", tmp_path / "run")
    assert "warning" not in said.err
    return arguments


@pytest.fixture
def unannotated(tmp_path):
    sides = synthetic_eeg(60, None).T * UV_PER_COUNT
    return write_edf(tmp_path / "calm" / "a.edf", zip(("F7-T7", "F8-T8"), sides, strict=True))


def test_lessons_lists_each_and_undo_removes_any_one(ictus, refusal, port):
    def listed():
        return json.loads(ictus("device", "lessons", *port, "--json").out)["lessons"]

    first, second, third = listed()
    assert (second["lesson"], second["stream"], second["origin"]) == (2, 2, "confirmed")
    assert (second["verdict"], second["label"]) == ("applied", True)
    assert "applied" in ictus("device", "lessons", *port).out
    assert ictus("device", "undo", 2, *port).out == "undid lesson 2\n"
    assert listed() == [first, third]
    assert "no such lesson" in refusal("device", "undo", 2, *port)
    for number in (3, 1):
        ictus("device", "undo", number, *port)
    assert "no lessons" in ictus("device", "lessons", *port).out


def test_undoing_another_models_lesson_says_that_its_signatures_may_remain(
    ictus, port, record, tmp_path
):
    ictus("replay", record, *port, "--model", "pretrained-1", "--out", tmp_path / "other")
    assert "undo it there too" in ictus("device", "undo", 1, *port).err


def test_earlier_firmware_is_asked_only_for_its_last_lesson(port):
    with connect(port[1]) as board:
        board.greeting.capabilities &= ~Can.GUARD
        with pytest.raises(IctusError, match="only the last lesson"):
            lessons.undo(board, 2)
        assert lessons.undo(board, 3).subject == 3


def test_a_model_with_no_references_warns_once_that_its_lessons_are_unchecked(
    ictus, patients, tmp_path
):
    arguments = ("--port", "virtual", "--model", "pretrained-1", "--feedback", "--out", tmp_path)
    assert ictus("replay", patients, *arguments).err.count("nothing checks a learned") == 1


def test_personalise_gives_a_model_the_signatures_that_were_pulled(ictus, refusal, port, tmp_path):
    pulled, personal = tmp_path / "pulled", tmp_path / "personal.ictus"
    ictus("device", "pull", *port, "--out", pulled)
    said = ictus("personalise", pulled, "--out", personal).out
    assert "lesson 2 of a board: applied" in said
    assert "learned 3 board labels" in said
    on_board = json.loads(ictus("device", "signatures", *port, "--json").out)["signatures"]
    rows = load_model(personal).device.signatures.rows
    ours = rows["vector"][(rows["origin"] == Origin.RECORDING) & (rows["seizure"] == 1)]
    theirs = [
        e["vector"] for e in on_board if (e["origin"], e["class"]) == ("confirmed", "seizure")
    ]
    assert sorted(ours.tolist()) == sorted(theirs)

    label = min(pulled.glob("*.label.json"))
    arguments = ("personalise", label, "--out", personal)
    assert "another model learned it" in refusal(*arguments, "--model", "pretrained-1")
    content = json.loads(label.read_text())
    del content["signatures"]
    label.write_text(json.dumps(content))
    assert "pulled without its signatures" in refusal(*arguments)
    ictus("device", "pull", *port, "--out", pulled)
    ictus(*arguments)


def test_a_later_pull_keeps_signatures_that_the_board_no_longer_has(ictus, port, record, tmp_path):
    def pull():
        ictus("device", "pull", *port, "--out", tmp_path / "pulled")
        return {each: each.read_text() for each in tmp_path.glob("pulled/*.label.json")}

    first = pull()
    ictus("replay", record, *port, "--model", "pretrained-1", "--out", tmp_path / "other")
    assert pull() == first


def test_personalise_takes_a_recording_as_seizure_free_only_when_told_to(
    ictus, refusal, record, unannotated, tmp_path
):
    out = ("--out", tmp_path / "personal.ictus")
    assert "add --seizure-free" in refusal("personalise", unannotated, *out)
    assert not out[1].exists()
    without = ictus("personalise", record, unannotated, *out)
    assert "so it is left out" in without.err
    assert "1 seizure in 1 recording" in without.out
    assert [line.split()[0] for line in without.out.splitlines()[-3:-1]] == ["before", "after"]
    told = ictus("personalise", record, unannotated, "--seizure-free", *out)
    assert ("1 seizure in 2 recordings" in told.out, told.err) == (True, "")
    assert "changes nothing" in ictus("personalise", record, "--seizure-free", *out).err


def test_evaluate_plays_a_wearer_in_order_with_a_share_of_mistakes(
    ictus, refusal, patients, tmp_path
):
    arguments = ("evaluate", patients, "--detector", "knn", "--scheme", "first", "--jobs", 1)
    arguments += ("--out", tmp_path)

    def wearing(*more):
        assert "lessons given" in ictus(*arguments, "--learn", *more).out
        return json.loads((tmp_path / "scores.json").read_text())["wearing"]

    right, wrong = wearing(), wearing("--mistakes", 1)
    assert [each["lessons"] for each in right][:2] == ["0", "1"]
    assert right[0]["learning"]["seizures_found"] == right[0]["not_learning"]["seizures_found"] == 2
    assert sum(each["learning"]["seizures"] for each in right) == 4
    assert wrong != right
    assert "add --learn" in refusal(*arguments, "--mistakes", 0.1)
