"""Damaged recordings and annotations are read or refused, and valid ones are read correctly."""

import gzip
from contextlib import suppress
from dataclasses import replace
from datetime import datetime

import edfio
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ictus_device.stream import split
from ictus_protocol import IctusError
from ictus_trainer.recordings.annotations.lookup import find_seizures
from ictus_trainer.recordings.catalogue import open_recording, read_recording
from ictus_trainer.recordings.file_types import is_recording
from ictus_trainer.recordings.overrides import Overrides
from ictus_trainer.recordings.recording import Span, union
from ictus_trainer.recordings.streams import stream_of
from tests.fuzz.rounds import examples
from tests.support.factories import named, signal_of

# Any other warning, such as NumPy's of an overflow, is a bug.
pytestmark = pytest.mark.filterwarnings(
    "error", "ignore::ictus_trainer.recordings.recording.RecordingWarning"
)

SIGNAL = replace(signal_of("forest"), channels=("F7-T7",))


def rows(header, row):
    return header + "".join(row.format(n=n, t=n / 256, x=n * 37 % 101 - 50.5) for n in range(24))


TABLES = [
    rows("time (s),F7 (uV),T7 (uV)\n", "{t},{x},1\n"),
    rows("Night 1\nfs: 256\nn;F7-T7\n-;mV\n", "{n};{x}\r\n").replace(".", ","),
    rows("date\ttime\tF7_T7\n", "a\t2020-03-04T05:06:{t:06.3f}\t{x}\n"),
    rows("", "{x} {x}\n"),
    rows("Time,F7,T7,label,note\n", "3/4/20 5:06:{t:06.3f} PM,{x},1,0,\n,,,,blink\n"),
    rows('"","F7","T7","COUNTER","INTERPOLATED"\n', '"{n}",{x},2,{n},0\n'),
    rows(
        "%OpenBCI Raw EEG Data\n%Number of channels = 2\n%Sample Rate = 256.0 Hz\n",
        "{n}, {x}, 2.5, 0.1, 12:00:{t:06.3f}, 1557936053{n:02}0\n",
    ),
]
ANNOTATION_FILES = [
    ("a_events.tsv", "onset\tduration\teventType\n0\t9\tbckg\n12.5\t30\tsz\n90\tn/a\tsz_foc\n"),
    ("a_seizures.csv", "Title\nStart;End;Seizure\n23:59:10;00:00:20;1\n2020-03-05 00:01;80,5;1\n"),
    ("labels.csv", 'file,time (ms),event\na.edf,9,"sz onset"\nb,1,x\na,20 s,seizure end\n'),
    (
        "a-summary.txt",
        "File Name: a.edf\nNumber of Seizures in File: 1\n"
        "Seizure Start Time: 12 seconds\nSeizure End Time: 42 seconds\n",
    ),
    (
        "Seizures-list.txt",
        "File name: a.edf\nRegistration start time: 23.59.00\n"
        "Seizure start time: 23.59.30\nSeizure end time: 00.00.40\n",
    ),
    ("a.tse", "version = tse_v1.0.0\n\n0.0 30.0 bckg 1.0\n30.0 120.0 seiz 1.0\n"),
    ("a-annot.txt", "# orig_time : 2020-03-04 23:58:00\n# onset, duration\n70,9\n"),
    ("a.csv", "EEG onset,end_sample\n11:59:30 PM,9000\n05/03/2020 00:01:00,n/a\n"),
    ("times.seize", "a 00:14:36 00:16:12\nb 01:00:00 01:00:01.5\n"),
    (
        "a.edf.seizures",
        "\0X\x17\xfc## time resolution: 256\0\0\xec\1\0\0G\0\x80\0\xec\0\0\0\x14\0\x84\0\0",
    ),
]
PIECES = [
    *[
        "0",
        "1",
        "9",
        "-1",
        "0.5",
        "1,5",
        "1e9",
        "1e308",
        "1e-320",
        "nan",
        "inf",
        "99999999999999999999",
        "00:00",
        "25:61:61",
        "9:9:9",
    ],
    *[
        "time",
        "onset",
        "end",
        "sz",
        "F7",
        "T7",
        "counter",
        "(ms)",
        "(min)",
        "uV",
        "s",
        "n/a",
        "0001-01-01T00:00+23:59",
        "#",
        "%",
        '"',
        "(",
        "-",
    ],
    *("", " ", "\t", "\n", "\r", "\n\n,\n,\n", ",", ";", "|", ".", ":", "\0", "\x14", "\x15", "+"),
]
_pieces = st.sampled_from(PIECES).map(str.encode) | st.binary(max_size=3)
_offsets = st.integers(0, 120) | st.integers(0, 2000)
edits = st.lists(st.tuples(_offsets, _pieces, st.integers(0, 12)), min_size=1, max_size=4)


def edited(content, changes):
    for offset, piece, dropped in changes:
        at = offset % (len(content) + 1)
        content = content[:at] + piece + content[at + dropped :]
    return content


@pytest.fixture(scope="module")
def save(tmp_path_factory):
    folder = tmp_path_factory.mktemp("readers")

    def save_alone(name, content):
        for path in folder.iterdir():
            path.unlink()
        (folder / name).write_bytes(content)
        return folder / name

    return save_alone


def read_or_refuse(path, overrides):
    """A refusal names the file. Otherwise times are in order, and a stream has its length."""
    is_recording(path)
    try:
        recording = open_recording(path, overrides)
        edges_s = [time_s for run in recording.runs for time_s in (run.onset_s, run.end_s)]
        assert np.isfinite(edges_s).all()
        assert (np.diff(edges_s) > -1e-3 * 4).all()
        assert all(0 <= x.onset_s < x.end_s <= edges_s[-1] + 1e-6 for x in recording.seizures or ())
        stream = stream_of(recording, SIGNAL)
        if (count := sum(map(len, stream))) < 100_000:
            assert sum(map(len, split(stream, 999))) == count
    except IctusError as error:
        if path.name not in str(error):
            raise


@examples(150, 12_000)
@given(st.sampled_from(TABLES), edits, st.sampled_from([None, 256]), st.booleans())
def test_a_damaged_table_is_read_or_refused(save, text, changes, rate_hz, is_named):
    overrides = Overrides(rate_hz, "uV", ("F7", "T7") * is_named)
    read_or_refuse(save("a.csv", edited(text.encode(), changes)), overrides)


@examples(60, 4000)
@given(
    st.lists(st.lists(st.sampled_from(PIECES), max_size=4), max_size=6), st.sampled_from(",; \t")
)
def test_any_cells_are_read_or_refused(save, cells, separator):
    content = "\n".join(map(separator.join, cells)).encode()
    read_or_refuse(save("a.csv", content), Overrides(256, "uV", ("F7-T7",)))
    with suppress(IctusError):
        find_seizures(named(save("a_events.csv", content).with_name("a.edf")))


@examples(200, 15_000)
@given(st.sampled_from(ANNOTATION_FILES), edits)
def test_damaged_annotations_are_read_or_refused(save, file, changes):
    path = save(file[0], edited(file[1].encode("latin-1"), changes))
    try:
        seizures = find_seizures(named(path.with_name("a.edf"), 600, datetime(2020, 3, 4, 23, 59)))
    except IctusError as error:
        if path.name not in str(error):
            raise
    else:
        assert all(np.isfinite(x.onset_s) and x.duration_s > 0 for x in seizures or ())


def small_edf(kind):
    signals = [
        edfio.EdfSignal(np.arange(768.0) % 50, 256, label=name, physical_dimension="uV")
        for name in ("F7", "T7")
    ]
    content = edfio.Edf(signals, annotations=[edfio.EdfAnnotation(0.5, 1, "seizure")]).to_bytes()
    return content.replace(b"EDF+C", kind)


EDFS = [small_edf(b"EDF+C"), small_edf(b"EDF+D").replace(b"+2\x14", b"+9\x14")]
# The general header's fields, the signals' names and numbers, and the annotations.
_FIELDS = [*range(88, 104, 4), *range(168, 304, 4), *range(544, 664, 8), *range(904, 928, 8)]
_FIELDS += [at + n for at in (2048, EDFS[0].index(b"+2\x14")) for n in range(20)]


@examples(150, 10_000)
@given(
    st.sampled_from(EDFS),
    st.lists(
        st.tuples(st.sampled_from(_FIELDS), _pieces, st.integers(0, 8)), min_size=1, max_size=3
    ),
    st.booleans(),
    st.booleans(),
)
def test_a_damaged_edf_header_is_read_or_refused(save, content, changes, is_gzipped, partial):
    for at, piece, width in changes:
        content = content[:at] + piece.ljust(width) + content[at + len(piece.ljust(width)) :]
    path = save("a.edf", gzip.compress(content, 1) if is_gzipped else content)
    read_or_refuse(path, Overrides(partial=partial))


@st.composite
def savers(draw):
    """Return a function that saves rows of words and numbers in one of the ways that people do."""
    separator = draw(st.sampled_from([",", ", ", ";", "\t", "|"]))
    mark = "." if "," in separator else draw(st.sampled_from(".,"))
    quote, case = (
        draw(st.sampled_from(["", '"'])),
        draw(st.sampled_from([str, str.upper, str.lower])),
    )
    title = draw(
        st.sampled_from(["", "Night 2, left\n\n", "# made; by, a\ttool\n", "Subject,12\n"])
    )
    end = draw(st.sampled_from(["\n", "\r\n", "\r", "\n\n", separator + "\n"]))
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    pack = draw(st.sampled_from([bytes, gzip.compress]))

    def written(cell):
        return (
            quote + (case(cell) if isinstance(cell, str) else str(cell).replace(".", mark)) + quote
        )

    return lambda table: pack(
        (title + "".join(separator.join(map(written, row)) + end for row in table)).encode(encoding)
    )


_values = st.integers(-6_000_000, 6_000_000).map(lambda n: n / 100)


@examples(60, 4000)
@given(savers(), st.lists(_values, min_size=1, max_size=9), st.integers(1, 58), st.integers(0, 999))
def test_a_table_is_the_same_however_it_is_saved(save, saver, values, gap_at, lost):
    x = np.resize(values, 60).tolist()
    body = [((n + lost * (n >= gap_at)) / 256, x[n], -x[n]) for n in range(60)]
    recording = read_recording(save("a.csv", saver([("Time", "F7 (uV)", "T7 (uV)"), *body])))
    assert [each.name.upper() for each in recording.channels] == ["F7", "T7"]
    assert recording.gaps == ((Span(gap_at / 256, lost / 256),) if lost else ())
    assert recording.read({0: range(60)})[0].tolist() == x


@examples(60, 4000)
@given(
    savers(), st.lists(st.tuples(_values.map(abs), st.integers(1, 999), st.booleans()), max_size=5)
)
def test_annotations_are_the_same_however_they_are_saved(save, saver, events):
    body = [
        (onset_s, length, "sz" if is_seizure else "bckg") for onset_s, length, is_seizure in events
    ]
    path = save("a_events.tsv", saver([("onset", "duration", "eventType"), *body]))
    found = find_seizures(named(path.with_name("a.edf")))
    assert found == union((Span(*event[:2]) for event in events if event[2]), 0.05)
