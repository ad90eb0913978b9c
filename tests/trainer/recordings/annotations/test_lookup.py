"""Finding and reading a recording's annotations: tables, summaries and EDF+."""

import gzip
from dataclasses import replace
from datetime import date, datetime, time

import edfio
import numpy as np
import pytest

from ictus_protocol import IctusError
from ictus_trainer.recordings.annotations.lookup import find_seizures
from ictus_trainer.recordings.annotations.physionet_lists import read_summary
from ictus_trainer.recordings.catalogue import find_recordings, open_recording
from ictus_trainer.recordings.recording import Channel, RecordingWarning, Span
from tests.support.factories import RATE, named, write_edf, write_gapped_edf

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

EVENTS = "onset\tduration\teventType\n0\t12.5\tbckg\n12.5\t30\tsz_foc_a\n50\t2\timpd\n90\t4\tsz\n"
SUMMARY = """\
File Name: chb99_01.edf
File Start Time: 25:10:00
Number of Seizures in File: 2
Seizure 1 Start Time: 12.5 seconds
Seizure 1 End Time:  42.5 seconds
Seizure 2 Start Time: 90 seconds
Seizure 2 End Time: 94 seconds

File Name: chb99_02.edf
Number of Seizures in File: 0
"""
SEIZURES = (Span(12.5, 30), Span(90, 4))

AS_PEOPLE_SAVE_IT = {
    "clean": str.encode,
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "capitals": lambda text: text.upper().encode(),
    "header words": lambda text: text.replace("eventType", "Event Type").encode(),
    "title": lambda text: ("Night of Jürgen\n\n" + text).encode("cp1252"),
    "empty rows": lambda text: text.replace("\n", "\n\n").encode(),
    "semicolons": lambda text: text.replace("\t", ";").replace(".5", ",5").encode(),
    "old Mac": lambda text: text.replace("\n", "\r").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}


def read_events(path):
    path.rename(path.with_name("x_events.csv"))
    recording = named(path.with_name("x.edf"))
    return find_seizures(replace(recording, channels=(Channel("F7", 256, "uV"),)))


@pytest.mark.parametrize("save", AS_PEOPLE_SAVE_IT.values(), ids=AS_PEOPLE_SAVE_IT)
def test_annotations_read_the_same_however_they_were_saved(tmp_path, save):
    (tmp_path / "events").write_bytes(save(EVENTS))
    (tmp_path / "summary").write_bytes(save(SUMMARY))
    assert read_events(tmp_path / "events") == SEIZURES
    assert read_summary(tmp_path / "summary") == {"chb99_01": SEIZURES, "chb99_02": ()}


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (read_events, EVENTS.replace("90", "n/a"), "line 5: 'n/a' is not a number"),
        (read_events, EVENTS.replace("90", "1,090"), "line 5: '1,090' is not a number like"),
        (read_events, EVENTS.replace("\t4", "\t-4"), "ends before it starts"),
        (read_events, "onset;duration\n1.090;4\n", "decimals or thousands"),
        (read_events, "onset,duration\n12,5,30\n", "more cells than columns"),
        (read_events, EVENTS.replace("onset", "sample"), "may be in samples or seconds"),
        (read_events, "12.5,42.5\n90,94\n", "`onset,duration` or `onset,end`"),
        (read_events, "onset (samples),duration\n256,4\n", "may be in samples or seconds"),
        (read_events, "onset,duration\n1:30,4\n", "hours or minutes"),
        (read_events, "onset,duration\n2020-03-04 05:06:07,4\n", "the recording's start"),
        (read_events, 'onset,duration,note\n1,2,"a\n3,4,b\n', "line 2: a quotation mark"),
        (read_events, "", "no row names the columns"),
        (read_events, EVENTS + "99\t1\n", "line 6: it has no event type"),
        (read_events, EVENTS.replace("sz_foc_a", ""), "line 3: it has no event type"),
        (read_summary, SUMMARY.replace("File: 2", "File: 3"), "counts 3 seizures"),
        (read_summary, SUMMARY.replace("1 End", "1 Start"), "line 5: .* out of place"),
        (read_summary, SUMMARY[: SUMMARY.index("Seizure 2 End")], "no end time"),
    ],
)
def test_malformed_or_ambiguous_annotations_are_refused(tmp_path, read, text, message):
    (tmp_path / "table").write_text(text)
    with pytest.raises(IctusError, match=message):
        read(tmp_path / "table")


@pytest.mark.parametrize(
    "text",
    [
        "onset,duration\n-,-\n12.5,30\n90,4\n",
        "Seizure onsets\n\nStart (s);End (s)\n12,5;42,5\n;\n90;94\n",
        "seizure_start_time seizure_end_time\n90 94\n12.5  42.5\n12.5 42.5",
        "onset_ms,Duration\n,[min]\n12500,0.5\n90000,4 s\n",
        "#,From,To\n#1,0:00:12.5,0:00:42.5\n#2,00:01:30,00:01:34\n",
        "onset (mm:ss),length\n0:12.5,0:00:30\n1:30,4\n",
        "onset,duration,seizure\n0,12.5,0\n12.5,30,1\n90,4,TRUE\n",
        "Seizure,onset,duration\n1,12.5,30\n2,90,4\n",
        "onset,duration,type\n12.5,30,Focal aware\n45,9,post-ictal\n90,4,tonic-clonic\n",
        "onset,duration,remark\n0,12,no seizure\n12.5,30,Seizure\n90,4,SZ\n",
        "time,event\n12.5,Seizure onset\n42.5,Seizure end\n90,szStart\n94,szEnd\n",
        'onset,duration,trial_type,note\n12.5,30,sz,"two\nlines"\nn/a,n/a,n/a,\n90,4,sz,\n',
        "# version = csv_v1.0.0\n#\nchannel,start_time,stop_time,label,confidence\n"
        "TERM,0.0,12.5,bckg,1.0\nTERM,12.5,42.5,seiz,1.0\nTERM,90.0,94.0,cpsz,1.0\n",
    ],
    ids=range(13),
)
def test_a_plain_table_of_onsets_is_read_however_it_was_typed(tmp_path, text):
    (tmp_path / "table").write_text(text)
    assert read_events(tmp_path / "table") == SEIZURES


@pytest.mark.parametrize(
    ("text", "seizures", "message"),
    [
        ("12.5\n90\n", (Span(12.5, 30), Span(90, 30)), "like 1 more, has no end"),
        ("onset,duration,type\n9,n/a,sz\n", (Span(9, 30),), "taken to last 30 s"),
        ("onset,duration,note\n9,4,asleep\n", (Span(9, 4),), "every row is a seizure"),
        ("onset,duration,value\n9,4,255\n", None, "'255' is not taken for a seizure"),
        ("onset,duration,type\n9,4,possible seizure\n", None, "if it is one, call it"),
        ("onset,type\n9,seizure end\n", None, "its start is not marked"),
    ],
    ids=range(6),
)
def test_an_assumption_about_a_table_gives_a_warning(tmp_path, text, seizures, message):
    (tmp_path / "table").write_text(text)
    with pytest.warns(RecordingWarning, match=message):
        assert read_events(tmp_path / "table") == seizures


def test_times_of_day_count_from_the_recordings_start_unless_they_could_be_elapsed(tmp_path):
    table, start = tmp_path / "x_seizures.csv", datetime(2020, 3, 4, 23, 59)
    table.write_text("start,end\n23:59:50,00:00:20\n2020-03-05 00:01:00,2020-03-05 00:01:04\n")
    assert find_seizures(named(tmp_path / "x.edf", 600, start)) == (Span(50, 30), Span(120, 4))
    table.write_text("start,end\n00:01:00,00:01:30\n")
    assert find_seizures(named(tmp_path / "x.edf", 600, start.replace(hour=9))) == (Span(60, 30),)
    with pytest.raises(IctusError, match="a time of day or the time since the start"):
        find_seizures(named(tmp_path / "x.edf", 600, start))


@pytest.mark.parametrize(
    "name",
    [
        "x_events.csv",
        "X_EVENTS.TSV",
        "x_eeg-labels.txt.gz",
        "x.seizures.tsv",
        "x.csv_bi",
        "x.txt",
        "onsets.csv",
    ],
)
def test_a_table_is_found_under_any_usual_name(tmp_path, name):
    (tmp_path / name).write_text(EVENTS)
    assert find_seizures(named(tmp_path / "x_eeg.edf.gz")) == SEIZURES


def test_a_folders_shared_table_must_name_each_rows_recording(tmp_path):
    for name in "abc":
        (tmp_path / f"{name}.edf").touch()
    (tmp_path / "seizures.csv").write_text("file,onset,end\nA.edf,1,3\nC:\\eeg\\b,5,9\n")
    found = [find_seizures(named(tmp_path / f"{name}.edf")) for name in "abc"]
    assert found == [(Span(1, 2),), (Span(5, 4),), None]
    (tmp_path / "seizures.csv").write_text(EVENTS)
    with pytest.warns(RecordingWarning, match="add a `file` column"):
        assert find_seizures(named(tmp_path / "a.edf")) is None


def annotated(path, notes, signals=None, start=time(5, 6, 7, 250_000)):
    return write_edf(
        path,
        {"F7": np.arange(100.0)} if signals is None else signals,
        rate=1,
        annotations=[edfio.EdfAnnotation(*each) for each in notes],
        recording=edfio.Recording(startdate=date(2020, 3, 4)),
        starttime=start,
    )


@pytest.mark.parametrize(
    ("notes", "seizures"),
    [
        ([(12.5, 30, "Seizure"), (50, 5, "postictal"), (90, 4, "sz_gen_m_tonic")], SEIZURES),
        (
            [(12.5, None, "SZ onset"), (20, None, "Sz start (clinical)"), (42.5, None, "sz END")],
            SEIZURES[:1],
        ),
        (
            [(9, 1, "Seizure start"), (50, None, "seizure spreads"), (70, 1, "Seizure stop")],
            (Span(9, 61),),
        ),
        ([(12.5, 30, "seizure"), (20, None, "clonic")], SEIZURES[:1]),
        ([(0, 100, "bckg")], ()),
        ([(0, None, "Recording starts"), (5, 9, "focal slowing"), (9, 1, "中文")], None),
    ],
    ids=range(6),
)
def test_seizures_are_found_in_a_files_own_annotations(tmp_path, notes, seizures):
    assert open_recording(annotated(tmp_path / "x.edf", notes)).seizures == seizures


def test_a_separate_annotation_file_takes_precedence_over_a_files_own(tmp_path):
    path = annotated(tmp_path / "x.edf", [(1, 2, "seizure")])
    annotated(tmp_path / "x_annotations.edf", [(3, 4, "seizure")], {}, time(5, 6, 17, 250_000))
    assert [open_recording(x).seizures for x in find_recordings([tmp_path])] == [(Span(13, 4),)]
    (tmp_path / "x_events.tsv").write_text(EVENTS)
    assert open_recording(path).seizures == SEIZURES


def test_a_seizure_inside_a_gap_gives_a_warning(tmp_path):
    path = write_gapped_edf(tmp_path / "x.edf", {"F7": np.arange(20.0 * RATE)}, 12, 78)
    (tmp_path / "x_events.tsv").write_text(EVENTS)
    with pytest.warns(RecordingWarning, match=r"at 12\.5 s lies in a gap"):
        assert open_recording(path).seizures == SEIZURES


def test_no_annotations_differ_from_no_seizures(tmp_path):
    (tmp_path / "chb99-summary.txt").write_text(SUMMARY)
    found = [find_seizures(named(tmp_path / f"chb99_0{number}.edf")) for number in (1, 2, 3)]
    assert found == [SEIZURES, (), None]


def test_a_detectors_events_are_never_taken_for_annotations(tmp_path):
    (tmp_path / "x_events.tsv").write_text(EVENTS)
    assert find_seizures(named(tmp_path / "x_eeg.edf")) == SEIZURES
    (tmp_path / "x_windows.tsv").touch()
    assert find_seizures(named(tmp_path / "x_eeg.edf")) is None


def test_a_seizure_past_the_end_is_cut_with_a_warning(tmp_path):
    path = write_edf(tmp_path / "x.edf", {"F7": np.arange(20.0 * RATE)})
    (tmp_path / "x_events.tsv").write_text(EVENTS)
    with pytest.warns(RecordingWarning, match="reaches outside"):
        assert open_recording(path).seizures == (Span(12.5, 7.5),)


def test_chbmits_summaries_hold_its_198_seizures(data):
    summaries = map(read_summary, (data / "chbmit-metadata").glob("*-summary.txt"))
    assert sum(len(seizures) for each in summaries for seizures in each.values()) == 198
