"""Clinicians' marks at a seizure's start and end, in a file's own annotations and in a table."""

import edfio
import numpy as np
import pytest

import ictus as api
from ictus_protocol import IctusError
from ictus_tools.recorder import marks as own_marks
from ictus_trainer.recordings.catalogue import open_annotated
from ictus_trainer.recordings.recording import RecordingWarning, Span
from tests.support.factories import write_edf

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

ONE = (Span(30, 90),)


def save(folder, text, in_table=False):
    """`text` is like "30 onset; 120 offset"."""
    marks = [each.split(maxsplit=1) for each in text.split("; ")]
    notes = [edfio.EdfAnnotation(float(at), None, words) for at, words in marks if not in_table]
    if in_table:
        rows = "".join(f"{at}\t0\t{words}\n" for at, words in marks)
        (folder / "a_events.tsv").write_text(f"onset\tduration\ttrial_type\n{rows}", "utf-8")
    return write_edf(folder / "a.edf", {"F7": np.arange(3000.0)}, 1, annotations=notes)


@pytest.mark.parametrize("in_table", [False, True])
@pytest.mark.parametrize(
    "text",
    [
        "30 EEG onset; 120 EEG end",
        "30 onset; 120 offset",
        "30 sz onset #18; 120 offset",
        "30 SZ EVENT # (EEG SZ); 120 Z ELECTROGRAPHIC END",
        "30 electrographic start; 120 End",
        "30 EEG seizure onset; 40 Clinical onset; 95 Clinical seizure end; 120 EEG seizure end",
        "30 EEG onset; 120 EEG offset; 135 clinical offset",
        "30 clinical onset; 70 EEG onset; 95 clinical end; 100 ictal spread; 120 EEG end",
        "30 sz onset; 60 tonic; 70 tonic ends; 72 clonic start; 110 clonic ends; 120 sz end",
        "30 Seizure; 65 tonic phase starts; 80 end of tonic phase; 120 seizure over",
        "30 tonic start; 70 tonic ends; 72 clonic start; 120 clonic ends",
        "30 Seizure; 75 ictal spread; 120 Seizure end",
        "30 sz start; 50 seizure: she stops talking; 120 end of seizure",
        "30 Seizure onset over left temporal; 120 Seizure end",
        "30 seizure on the left; 120 seizure stopped; 150 END",
        "30 Sz onset (no clinical change); 120 szend",
        "30 inizio crisi; 120 fine crisi",
        "30 Anfallsbeginn; 120 Anfallsende",
        "30 Début de crise; 120 Fin de crise",
    ],
)
def test_the_marks_of_one_seizure_give_one_seizure(tmp_path, text, in_table):
    assert api.read(save(tmp_path, text, in_table)).seizures == ONE


def test_each_pair_is_a_seizure(tmp_path):
    text = "30 onset; 120 offset; 130 clinical onset; 150 clinical end; 900 sz start; 1900 sz end"
    assert api.read(save(tmp_path, text)).seizures == (*ONE, Span(130, 20), Span(900, 1000))


@pytest.mark.parametrize(
    ("text", "seizures", "message"),
    [
        ("30 Seizure; 200 Seizure; 260 Seizure end", (Span(30, 30), Span(200, 60)), "has no end"),
        ("30 sz onset; 2900 End", (Span(30, 30),), "has no end"),
        ("30 sz onset; 70 tonic ends", (Span(30, 40),), "taken to end at 'tonic ends'"),
        ("30 onset", None, "'onset' at 30 s is not taken"),
        ("30 comincia crisi; 120 termina crisi", None, "'comincia crisi', 'termina crisi'"),
    ],
)
def test_unclear_marks_give_a_warning(tmp_path, text, seizures, message):
    with pytest.warns(RecordingWarning, match=message):
        assert api.read(save(tmp_path, text)).seizures == seizures


@pytest.mark.parametrize(
    "text",
    ["0 EEG start; 2999 EEG end", "9 sleep onset; 99 end", "9 left onset; 12 left offset"],
)
def test_other_starts_and_ends_are_no_seizure(tmp_path, text):
    assert api.read(save(tmp_path, text)).seizures is None


@pytest.mark.parametrize("in_table", [False, True])
def test_unknown_marks_are_listed_until_the_user_names_them(ictus, tmp_path, in_table):
    path = save(tmp_path, "30 Napad 1; 120 koniec, napad 1", in_table)
    listed = ictus("inspect", path)
    assert "no annotations found" in listed.out
    assert "'Napad 1', 'koniec, napad 1' is not taken for a seizure" in listed.err
    with pytest.warns(RecordingWarning) as warned:
        open_annotated([path])
    assert any("--marks" in str(each.message) for each in warned)
    named = ictus("inspect", path, "--marks", "napad", "koniec napad")
    assert ("seizure from 30 to 120 s" in named.out, named.err) == (True, "")


def test_named_marks_replace_the_usual_words(tmp_path):
    path = save(tmp_path, "20 EEG onset; 30 clinical onset; 120 clinical end; 140 EEG end")
    assert api.read(path, marks=("clinical onset", "clinical end")).seizures == ONE
    with pytest.warns(RecordingWarning, match="neither of the marks"):
        assert api.read(path, marks=("S 1", "S 2")).seizures == (Span(20, 120),)
    with pytest.raises(IctusError, match="two different texts"):
        api.read(path, marks=("sz", "SZ"))


def test_the_marks_that_ictus_writes_are_neither_seizures_nor_unclear(ictus, tmp_path):
    texts = [text for name, text in vars(own_marks).items() if name.isupper() and name[0] != "_"]
    path = save(tmp_path, "; ".join(f"9 {text}; 99 {text} 3" for text in texts))
    outcome = ictus("inspect", path)
    assert ("no annotations found" in outcome.out, outcome.err) == (True, "")
