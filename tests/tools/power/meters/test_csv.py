"""Meters' exports, as meters and people save them."""

import pytest

from ictus_protocol import IctusError
from ictus_tools.power.meters import csv_file
from ictus_tools.power.meters.csv_file import read_samples
from ictus_trainer.text import lines

PLAIN = "time (s),current (mA),marker\n0,1.5,0\n0.5,18.25,1\n1,1.5,0\n"
ROWS = PLAIN.partition("\n")[2]

WITH_A_MARKER = {
    "plain": PLAIN,
    "Nordic": "Timestamp(ms),Current(uA),D0-D7\n"
    "7000,1500.000,01000000\n7500,18250.000,10000000\n8000,1500.000,0-------\n",
    "Nordic, through a spreadsheet": "Timestamp(ms);Current(uA);D0-D7\n"
    "0;1500,000;1000000\n500;18250,000;10000000\n1000;1500,000;0\n",
    "Nordic, a column a pin": "Timestamp(ms),Current(uA),D0,D1\n"
    "0,1500,X,1\n500,18250,1,0\n1000,1500,0,1\n",
    "ppk2lab": "# a comment\ntimeline_index,time_s,current_ua,current_filtered_ua,range,d0\n"
    "0,0,1500,9,2,0\n1,0.5,18250,9,3,1\n2,1,1500,9,2,0\n3,1.5,,,,\n",
    "Otii 2": "Timestamp (S),Arc Main Current (A),Arc ADC Current (A),Arc GPI 1,Arc UART (TXT)\n"
    '0,0.0015,1,,\n0.4,,,true,"a, b"\n0.5,0.01825,1,,\n1,0.0015,1,false,\n',
    "a BOM and CRLF": PLAIN.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16 and tabs": PLAIN.replace(",", "\t").encode("utf-16"),
    "decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": 'time (s),current (mA),D0\n0,"1,5",0\n"0,5","18,25",1\n1,"1,5",0\n',
    "a title": "Current, over time\nBoard 2,,\n\n" + PLAIN,
    "comments": PLAIN.replace("\n", "\n# a, b, c, d\n"),
    "blank rows": PLAIN.replace("\n", "\n,,\n\n"),
    "a row of units": "Time,Current,Marker\n[s],[mA],\n" + ROWS,
    "a row of the time's unit": "Time,Current (mA),Marker\ns,-,-\n" + ROWS,
    "units in words": "Elapsed time in seconds,IDD in milliamps,Marker\n" + ROWS,
    "capitals": "TIME_S,CURRENT_MA,MARKER\n" + ROWS,
    "camel case": "timeS,currentMA,marker\n" + ROWS,
}
WITHOUT_A_MARKER = {
    "Joulescope's statistics": "#time,current,voltage,power,charge,energy\n"
    "0.0,0.0015,3.3,0,0,0\n0.5,0.01825,3.3,0,0,0\n1.0,1.5e-3,3.3,0,0,0\n",
    "Joulescope's waveform": "# time,JS220-000415.i,JS220-000415.v\n"
    "0,0.0015,3.3\n0.5,0.01825,3.3\n1,0.0015,3.3\n",
    "Joulescope's dates": "#time,current\n20240131T235959.5Z,0.0015\n"
    "20240201T000000.0Z,0.01825\n20240201T000000.5Z,0.0015\n",
    "a clock": "Time,I/mA\n12:00:59.5,1.5\n12:01:00,18.25\n12:01:00.5,1.5\n",
    "units in the cells": "time,current\n0 s,1500 µA\n500 ms,18.25 mA\n1 s,0.0015 A\n",
    "thousands": 'time (s),current (uA)\n0,"1,500.0"\n0.5,18 250\n1,1500\n',
    **{
        f"µ in {encoding}": f"t [µs],I [{micro}A]\n0,1500\n5e5,18250\n1e6,1500\n".encode(encoding)
        for encoding, micro in (("cp1252", "µ"), ("utf-8", "\u03bc"))
    },
}


@pytest.fixture
def saved(tmp_path):
    def save(content, name="log.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


@pytest.mark.parametrize("form", [*WITH_A_MARKER, *WITHOUT_A_MARKER])
def test_every_form_gives_the_same_samples(saved, form):
    (samples,) = read_samples(saved({**WITH_A_MARKER, **WITHOUT_A_MARKER}[form]))
    assert samples.edges_s.tolist() == pytest.approx([0, 0.5, 1, 1.5])
    assert samples.current_ma.tolist() == pytest.approx([1.5, 18.25, 1.5])
    assert samples.marker.tolist() == [False, form in WITH_A_MARKER, False]


@pytest.mark.parametrize("missing", ["NaN", "n/a"])
def test_a_missing_value_is_a_dropped_sample(saved, missing):
    (samples,) = read_samples(saved(PLAIN.replace("0,1.5", f"0,{missing}")))
    assert samples.edges_s.tolist() == [0, 0.5, 1, 1.5]
    assert samples.current_ma.tolist() == pytest.approx([float("nan"), 18.25, 1.5], nan_ok=True)


def test_otii_3_has_a_file_for_each_channel(saved):
    header = '"Timestamp","Value"\n'
    saved(header + "2.499,1\n2.98,0\n", "GPI1 - Arc.csv")
    (samples,) = read_samples(saved(header + "2,1.5e-3\n2.5,0.01825\n", "Main current - Arc.csv"))
    assert samples.current_ma.tolist() == pytest.approx([1.5, 18.25])
    assert samples.marker.tolist() == [False, True]
    with pytest.raises(IctusError, match="'Value' names no known unit"):
        next(read_samples(saved(header + "0,3.3\n1,3.3\n", "Main voltage - Arc.csv")))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("time (s),current\n0,1\n1,1\n", "line 2: the column 'current' names no known unit"),
        ("time,current (mA)\n0,1\n1,1\n", "line 2: the column 'time' names no known unit"),
        ("time (s),current (kA)\n0,1\n1,1\n", "names no known unit"),
        ("time (s),current (10 mA)\n0,1\n1,1\n", "names no known unit"),
        ("time (s),current (m A)\n0,1\n1,1\n", "names no known unit"),
        ("time (s),current (Âµ A)\n0,1\n1,1\n", "names no known unit"),
        ("time (s),current channel A\n0,1\n1,1\n", "names no known unit"),
        ("time (s),current (mA)\n0,1 V\n1,1 V\n", "line 2: '1 V' has an unknown unit"),
        ("time (s),current 1 (mA),current 2 (mA)\n0,1,1\n", "keep one such column"),
        ("time (s),max current (mA)\n0,1\n1,1\n", "keep one such column"),
        ("time (s)\tcurrent (uA)\n0\t1,500\n1\t1,500\n", "decimals or thousands"),
        ("time (s);current (uA)\n0;1.500\n1;1.500\n", "decimals or thousands"),
        ('time (s),current (uA)\n0.5,"1,500"\n1,2\n', "line 2: '1,500' is not a number like"),
        ("time (s),current (mA)\n0,1,5\n1,1,5\n", "line 2: there are more cells than columns"),
        ("Title\n" + PLAIN + "0.2,1,0\n", "line 6: the time goes back"),
        (PLAIN + "Total,21.25,\n", "line 5: 'Total' is not a"),
        (PLAIN + "#REF!,1,0\n", "line 5: '#REF!' is not a number"),
        (PLAIN + "inf,1,0\n", "line 5: this sample has no time"),
        (PLAIN + "2,1,maybe\n", "line 5: 'maybe' is not a marker's level"),
        ("time (s),current (mA)\n0,1\n", "fewer than two samples"),
        (ROWS, "no row names a time and a current"),
        (b"", "no row names"),
        (bytes(range(256)) * 9, "no row names"),
    ],
)
def test_an_ambiguous_or_malformed_export_is_refused(saved, content, message):
    with pytest.raises(IctusError) as refusal:
        list(read_samples(saved(content)))
    assert message in str(refusal.value)
    assert "log.csv" in str(refusal.value)


def export(skipped=()):
    """13 s at 100 Hz, in which the replay starts at 2 s and draws more in its seventh second."""
    rows = (
        f"{40_000 + 10 * i},{12_000 if i % 10 == 0 or i // 100 == 8 else 2000},{int(i % 10 == 0)}"
        for i in range(1300)
        if i not in skipped
    )
    return "\n".join(["Timestamp(ms),Current(uA),D0", *rows])


@pytest.mark.parametrize("batch_rows", [1300, 77])
def test_a_file_is_aligned_with_the_recording(replay, saved, monkeypatch, batch_rows):
    monkeypatch.setattr(csv_file, "_BATCH_ROWS", batch_rows)
    done = replay("--meter", saved(export()), "--meter-start", 2)
    assert done.trace == {4: 3, 5: 3, 6: 3, 7: 12, 8: 3, 9: 3, 10: 3}
    assert (done.status, done.sources, done.summary["caveats"]) == (0, {"csv"}, [])
    assert "mean current: 3.90 mA (imported)" in done.out
    assert "warning" not in done.err


@pytest.mark.parametrize("batch_rows", [1300, 331])
def test_the_markers_first_pulse_aligns_a_file(replay, saved, monkeypatch, batch_rows):
    """The board works for 0.1 s on each second of signal, from 3.3 s, and hardest on the sixth."""
    monkeypatch.setattr(csv_file, "_BATCH_ROWS", batch_rows)
    busy = [i >= 330 and i % 100 // 10 == 3 for i in range(1400)]
    rows = (
        f"{i / 100},{(22 if i // 100 == 8 else 12) if high else 2},{high:d}\n"
        for i, high in enumerate(busy)
    )
    done = replay("--meter", saved("time (s),current (mA),marker\n" + "".join(rows)))
    assert done.trace == {4: 3, 5: 3, 6: 4, 7: 3, 8: 3, 9: 3, 10: 3}
    assert done.summary["caveats"] == []


@pytest.mark.parametrize("header", ["t (s),I (mA)", "t (s),I (mA),D0"])
def test_a_file_with_no_start_or_marker_pulse_gets_a_caveat(replay, saved, header):
    done = replay("--meter", saved(f"{header}\n0,2\n5,3\n"))
    assert done.trace == {4: 2, 5: 2, 6: 3, 7: 3, 8: 3, 9: 3, 10: 3}
    assert "caveat: the file is taken to begin with the replay" in done.out


def test_missing_rows_and_a_file_that_ends_early_are_reported(replay, saved):
    done = replay("--meter", saved(export(range(900, 1000))), "--meter-start", 5)
    assert list(done.trace) == [4, 6, 7, 8]
    assert done.summary["caveats"] == [
        "the meter dropped 1 s of samples",
        "the meter's samples miss 2 of the replay's 10 s",
    ]


def test_a_bad_row_in_mid_file_keeps_the_detections(replay, saved, monkeypatch):
    monkeypatch.setattr(csv_file, "_BATCH_ROWS", 100)
    monkeypatch.setattr(lines, "_BLOCK_CHARS", 100)
    done = replay("--meter", saved(export().replace("46500,", "oops,")), "--meter-start", 0)
    assert "line 652: 'oops' is not a number" in done.refusal()
    assert (done.decisions, list(done.trace)) == (7, [4, 5, 6])


def test_invalid_meter_options_are_refused_before_the_replay(replay, saved, record):
    for options, message in [
        (["--meter", "joulescope"], "no such meter or file; choose ppk2"),
        (["--meter", saved("a,b\n", "bad.csv")], "no row names"),
        (["--meter", saved(PLAIN), record], "covers one recording"),
        (["--meter-start", 3], "aligns a CSV file"),
    ]:
        done = replay(*options)
        assert (message in done.refusal(), done.decisions) == (True, 0)
