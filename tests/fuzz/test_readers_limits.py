"""The documented limits on recordings and annotations that are too large or misstate a size."""

import gzip
import os
import re
import struct

import numpy as np
import pytest
import wfdb  # noqa: F401 (imported before the caps are set)

from ictus_device.stream import split
from ictus_trainer.recordings.catalogue import open_recording
from ictus_trainer.recordings.streams import stream_of
from ictus_trainer.signals import ecg_signal
from tests.fuzz.capped import capped

MIB, GIB = 1 << 20, 1 << 30
SLOT = "EDF Annotations"


def edf_header(signals=(("ECG", 256),), records=1, record_s=1, kind="", count=None):
    def fields(width, values):
        return "".join(f"{value:<{width}}" for value in values)

    names, samples = zip(*signals, strict=True)
    n = count or len(signals)
    text = fields(8, [0]) + " " * 160 + "01.01.2000.00.00" + fields(8, [256 * (n + 1)])
    text += fields(44, [kind]) + fields(8, [records, record_s]) + fields(4, [n])
    text += fields(16, names) + " " * 80 * len(names)
    text += "".join(fields(8, [value] * len(names)) for value in ("uV", -99, 99, -99, 99))
    return (text + " " * 80 * len(names) + fields(8, samples) + " " * 32 * len(names)).encode()


def timed_edf(times_s):
    records = (b"\0\0" + (b"+%d\x14\x14" % time_s).ljust(32, b"\0") for time_s in times_s)
    return edf_header([("ECG", 1), (SLOT, 16)], len(times_s), kind="EDF+D") + b"".join(records)


def bomb(start, fill):
    """8 GiB in 8 MB, whose last four bytes claim that it is small."""
    return gzip.compress(start) + gzip.compress(fill * (4 * MIB // len(fill))) * 2048


def wfdb_header(length=1000, layout="16", count=1):
    return b"a %d 200 %d\n" % (count, length) + b"a.dat %s 1/uV\n" % layout.encode()


GOOD = edf_header() + bytes(512)
TABLE = b"t,ECG uV\n0,1\n0.004,2\n"

# The files, as functions that give their content or a start and a size, and the expected error.
CASES = {
    "a huge file": ({"a.edf": lambda: (GOOD, 3 << 40)}, "limit of 2 TiB"),
    "many signals": ({"a.edf": lambda: edf_header(count=9999)}, "signals than the limit of 2,048"),
    "claimed records": ({"a.edf": lambda: edf_header(records=99999999) + bytes(512)}, "truncated"),
    "claimed samples": ({"a.edf": lambda: edf_header([("ECG", 99999999)] * 2048)}, "truncated"),
    "claimed seconds": ({"a.edf": lambda: edf_header(record_s=99999999) + bytes(512)}, "31 days"),
    "a long recording": ({"a.edf": lambda: (edf_header(records=-1), 2 * GIB)}, "31 days"),
    "a long gap": ({"a.edf": lambda: timed_edf([0, 10**12])}, "31 days"),
    "many gaps": ({"a.edf": lambda: timed_edf(range(0, 200_004, 2))}, "gaps than the limit"),
    "a huge annotation": (
        {
            "a.edf": lambda: (
                edf_header([("ECG", 1), (SLOT, 99999999)]) + b"\0\0+1\x14sz\x14",
                200_000_768,
            )
        },
        "its annotation data is over the limit of 16 MiB",
    ),
    "many annotations": (
        {
            "a.edf": lambda: (
                edf_header([("ECG", 1), (SLOT, 200_002)]) + b"\0\0+1\x14\x14" + b"a\x14" * 200_000
            )
        },
        "annotations than the limit",
    ),
    "an EDF bomb": ({"a.edf.gz": lambda: bomb(edf_header(records=-1), b"\0")}, "100 times"),
    "a table bomb": ({"a.csv.gz": lambda: bomb(TABLE, b"0.008,3\n")}, "100 times"),
    "a gzip's claimed size": (
        {"a.edf.gz": lambda: gzip.compress(GOOD)[:-4] + struct.pack("<I", 2**32 - 1)},
        "gzip is damaged",
    ),
    "an endless line": ({"a.csv": lambda: (TABLE, 8 * GIB)}, "line 4: it is longer than the limit"),
    "many columns": ({"a.csv": lambda: (b"1," * 100_000 + b"\n") * 3}, "columns than the limit"),
    "short rows": (
        {"a.csv": lambda: b"ECG," * 2000 + b"\n" + (b"7," * 2000 + b"\n") * 1000 + b"7\n" * MIB},
        "most rows lack most cells",
    ),
    "a leaping counter": (
        {
            "a.csv": lambda: (
                b"fs=200\nn,ECG\n" + b"".join(b"%d,1\n" % n for n in [*range(9), 10**15])
            )
        },
        "31 days",
    ),
    "a WFDB header": ({"a.hea": lambda: (wfdb_header(), GIB)}, "bytes than the limit"),
    "claimed WFDB signals": ({"a.hea": lambda: wfdb_header(count=10**9)}, "lacks a line"),
    "claimed frames": ({"a.hea": lambda: wfdb_header(10**8), "a.dat": lambda: GOOD}, "cut short"),
    "a claimed frame": (
        {"a.hea": lambda: wfdb_header(9, "16x999999999"), "a.dat": lambda: GOOD},
        "cut short",
    ),
    "a claimed skew": (
        {"a.hea": lambda: wfdb_header(9, "16:999999999"), "a.dat": lambda: GOOD},
        "cut short",
    ),
    **{
        f"a huge {name}": ({"a.edf": lambda: GOOD, name: lambda: (b"", 8 * GIB)}, "16 MiB")
        for name in ("a_events.tsv", "a-summary.txt", "Seizures-list.txt", "times.seize")
    },
    "an annotation bomb": (
        {"a.edf": lambda: GOOD, "a_events.tsv.gz": lambda: bomb(b"onset\n", b"1\n")},
        "16 MiB",
    ),
    "many events": (
        {"a.edf": lambda: GOOD, "a_events.tsv": lambda: b"onset\n" + b"1\n" * MIB},
        "rows than the limit of 100,000",
    ),
    "many seizures": (
        {
            "a.edf": lambda: GOOD,
            "a_events.tsv": lambda: (
                b"onset,length\n" + b"".join(b"%d,1\n" % n for n in range(0, 20_002, 2))
            ),
        },
        "seizures than the limit of 10,000",
    ),
}


def write(path, content):
    start, size = content if isinstance(content, tuple) else (content, len(content))
    path.write_bytes(start)
    os.truncate(path, size)


@pytest.mark.parametrize("case", CASES)
def test_input_past_a_limit_is_refused_under_the_caps(tmp_path, case):
    files, message = CASES[case]
    for name, make in files.items():
        write(tmp_path / name, make())
    outcome = capped(lambda: open_recording(tmp_path / next(iter(files))))
    for name in files:
        (tmp_path / name).unlink()
    assert re.fullmatch(f"(Ictus|Sample)Error: .*{message}.*", outcome), outcome


def test_a_pipe_is_refused_and_not_waited_for(tmp_path):
    os.mkfifo(tmp_path / "a.csv")
    assert "a pipe or a device" in capped(lambda: open_recording(tmp_path / "a.csv"))


def test_a_week_of_hundreds_of_signals_opens_and_streams_under_the_caps(tmp_path):
    week_s, signals = 7 * 24 * 3600, [("ECG", 200), *((f"X{n}", 1000) for n in range(299))]
    header = edf_header(signals, week_s)
    write(tmp_path / "a.edf", (header, len(header) + week_s * 2 * 299_200))

    def begin():
        recording = open_recording(tmp_path / "a.edf")
        first = next(split(stream_of(recording, ecg_signal()), 1000))
        return recording.duration_s, np.shape(first)

    ecg_signal()  # which imports SciPy
    outcome = capped(begin)
    (tmp_path / "a.edf").unlink()
    assert outcome == f"returned ({week_s}.0, (1000, 1))"
