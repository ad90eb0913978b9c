"""Tables of samples, as programs write them and as people save them."""

import gzip
import tracemalloc
from datetime import datetime

import numpy as np
import pytest

from ictus_protocol import IctusError
from ictus_trainer.recordings.catalogue import find_recordings, open_recording, read_recording
from ictus_trainer.recordings.formats import temporary_copy, timeline
from ictus_trainer.recordings.overrides import Overrides
from ictus_trainer.recordings.recording import Channel, RecordingWarning, Span
from ictus_trainer.text import lines

pytestmark = pytest.mark.filterwarnings("error")

X = np.random.default_rng(0).normal(0, 500, (300, 2)).round(2)
HEADER = "time (s),F7 (uV),T7 (uV)"
CHANNELS = (Channel("F7", 250, "uV"), Channel("T7", 250, "uV"))


def table(header=HEADER, row="{t:.3f},{a},{b}", skipped=()):
    rows = (row.format(n=n, t=n / 250, ms=4 * n, a=a, b=b) for n, (a, b) in enumerate(X))
    kept = [text for n, text in enumerate(rows) if n not in skipped]
    return "\n".join([header] * bool(header) + kept) + "\n"


CLEAN = table()


@pytest.fixture
def read(tmp_path):
    def save_and_read(content, **overrides):
        path = tmp_path / "a.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_recording(path, Overrides(**overrides))

    return save_and_read


def samples(recording):
    count = round(sum(run.duration_s for run in recording.runs) * recording.channels[0].rate_hz)
    values = recording.read(dict.fromkeys(range(len(recording.channels)), range(count)))
    return np.column_stack(list(values.values()))


def in_samples(spans, rate_hz=250):
    return [(round(each.onset_s * rate_hz), round(each.duration_s * rate_hz)) for each in spans]


SAVED = {
    "clean": CLEAN,
    "a BOM and CRLF": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "old Mac": CLEAN.replace("\n", "\r").rstrip(),
    "UTF-16 and tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "a Windows µ": CLEAN.replace("uV", "µV").encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode()),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "decimal commas and tabs": CLEAN.replace(",", "\t").replace(".", ","),
    "quoted decimal commas": table(row='"{t:.3f}","{a}","{b}"').replace(".", ","),
    "spaces": CLEAN.replace(",", "   "),
    "bars": CLEAN.replace(",", " | "),
    "thousands": table(row='{t:.3f},"{a:,}","{b:,}"'),
    "a minus sign": CLEAN.replace("-", "\u2212"),
    "a title": "Night 2, left side\nSubject,12\n,,\n\n" + CLEAN,
    "sep": "sep=;\n" + CLEAN.replace(",", ";"),
    "empty rows": CLEAN.replace("\n", "\n\n,,\n  \n"),
    "comments": CLEAN.replace("\n0.4", '\n# a, "b\n0.4'),
    "a trailing separator": CLEAN.replace("\n", ",\n"),
    "a row of units": table("Time,F7,T7\ns,uV,[µV]"),
    "a row of some units": table("Time,F7 \uff08uV\uff09,T7\xa0uV\ns,-,-"),
    "a row of dashes": table(HEADER + "\n-,-,-"),
    "suffixes": table("TIME_MS,F7_uV,T7 in microvolts", "{ms},{a},{b}"),
    "a time with no unit": table("Timestamp,F7 [uV],T7 [uV]", "17000000{ms:05},{a},{b}"),
    "the time last": table("F7 (uV),T7 (uV),note,t", "{a},{b},eyes shut,{t}"),
    "dates": table(HEADER.replace(" (s)", ""), "2020-03-04 05:06:{t:06.3f},{a},{b}"),
    "dotted dates": table("Time,F7 uV,T7 uV", "31.01.2020 05:06:{t:06.3f},{a},{b}"),
    "PM": table("Time,F7 uV,T7 uV", "3/14/2020 5:06:{t:06.3f} PM,{a},{b}"),
    "durations": table("Time,F7 uV,T7 uV", "0 days 00:00:{t:09.6f},{a},{b}"),
    "NumPy": table("# " + HEADER, "{t:.18e},{a:.18e},{b:.18e}"),
    "pandas": table("," + HEADER, "{n},{t},{a},{b}"),
    "R": table('"t" "F7.uV" "T7.uV"', '"{n}" {t} {a} {b}')
    .replace('"1" ', '"2" ')
    .replace('"0"', '"1"'),
    "rdsamp": table("'Elapsed time','F7','T7'\n'hh:mm:ss.mmm','uV','uV'", "'0:{t:06.3f}',{a},{b}"),
    "facts above": table("# Sampling rate: 250 Hz\n# Unit: uV\nF7,T7", "{a},{b}"),
    "other columns": table("sample,F7 (uV),battery,T7 (uV),t", "{n},{a},97,{b},{t}"),
}


@pytest.mark.parametrize("form", SAVED)
def test_every_form_gives_the_same_recording(read, form):
    recording = read(SAVED[form])
    channels = [
        (c.name, c.rate_hz, c.unit in ("uV", "µV", "microvolts")) for c in recording.channels
    ]
    assert channels == [("F7", 250, True), ("T7", 250, True)]
    assert recording.runs == (Span(0, 1.2),)
    assert np.array_equal(samples(recording), X)


@pytest.mark.parametrize(
    ("header", "row"),
    [("", "{a},{b}"), ("", "{t}\t{a}\t{b}"), ("0,1", "{a},{b}"), ("n;ch1;ch2", "{n};{a};{b}")],
)
def test_options_supply_the_rate_unit_and_names_of_a_bare_table(read, header, row):
    recording = read(table(header, row), rate_hz=250, unit="uV", channels=("F7", "T7"))
    assert recording.channels == CHANNELS
    assert np.array_equal(samples(recording), X)


def test_one_column_may_have_decimal_commas(read):
    recording = read(table("ECG", "{a}").replace(".", ","), rate_hz=250, unit="mV")
    assert np.array_equal(samples(recording), X[:, :1])


@pytest.mark.parametrize(
    ("day", "next_day", "start"),
    [
        ("31/01/2024", "01/02/2024", datetime(2024, 1, 31, 23, 59, 59)),
        ("1/31/2024", "2/1/2024", datetime(2024, 1, 31, 23, 59, 59)),
        ("01/02/2024", "02/02/2024", None),
        ("01/02/2024", "01/03/2024", None),
    ],
)
def test_a_day_and_month_may_be_either_way_round(read, day, next_day, start):
    text = table(row="@{t:06.3f},{a},{b}")
    recording = read(text.replace("@00", f"{day} 23:59:59").replace("@01", f"{next_day} 0:00:00"))
    assert (recording.runs, recording.start) == ((Span(0, 1.2),), start)


def test_dates_give_the_start_and_a_time_of_day_may_pass_midnight(read):
    assert read(SAVED["dates"]).start == datetime(2020, 3, 4, 5, 6)
    text = table(row="00:00:{t:06.3f},{a},{b}").replace("00:00:00", "23:59:59")
    assert read(text.replace("00:00:01", "00:00:00")).runs == (Span(0, 1.2),)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (table("F7,T7", "{a},{b}"), "give --rate"),
        (table("time,F7,T7", "{n},{a},{b}"), "give --rate"),
        ("fs = 128\n" + CLEAN, "suggest 250 Hz, but it states 128 Hz; give --rate"),
        (table(skipped=range(5, 300, 5)), "many are missing or rounded; give --rate"),
        (CLEAN.replace(".", ","), "line 2: there are more cells than columns"),
        (CLEAN.replace("0.400,", "0.400,x"), "line 102: 'x.*' is not a number"),
        (CLEAN.replace("0.400,", ","), "line 102: this sample has no time"),
        (CLEAN + "1.2,inf,0\n", "line 302: 'inf' is not a sample"),
        (CLEAN + "1.2,#REF!,0\n", "line 302: '#REF!' is not a number"),
        (CLEAN + "1.2,5 kg,0\n", "line 302: '5 kg' has an unknown unit"),
        (CLEAN + CLEAN, "line 302: 'time \\(s\\)' is not a number"),
        (CLEAN + table(""), "line 302: the time or the count goes back"),
        (CLEAN + "1e9,1,1\n", "limit of 31 days"),
        ("F7\tT7\n" + "1,500\t2,500\n" * 9, "decimals or thousands"),
        (HEADER, "no rows of samples"),
        (b"", "no rows of samples"),
        (bytes(range(256)) * 9, "no rows of samples"),
    ],
    ids=range(17),
)
def test_a_malformed_or_ambiguous_table_is_refused(read, content, message):
    with pytest.raises(IctusError, match=rf"a\.csv.*{message}"):
        read(content)


def test_a_table_with_no_unit_is_taken_for_microvolts_only_if_nothing_else_fits(read):
    with pytest.warns(RecordingWarning, match="suggest uV; give --unit"):
        assert read(table("t,F7,T7")).channels == CHANNELS
    for row in ("{t},{a}e-3,{b}e-3", "{t},{a}e3,{b}e3", "{t},{a:.0f},{b:.0f}"):
        assert read(table("t,F7,T7", row)).channels[0].unit == ""


def test_a_files_own_rate_and_unit_take_precedence_over_the_options(read):
    for overrides, message in (
        ({"rate_hz": 256}, "250 Hz, is used"),
        ({"unit": "mV"}, "uV, is used"),
    ):
        with pytest.warns(RecordingWarning, match=message):
            assert read(CLEAN, **overrides).channels == CHANNELS


def timed(times_s, places, counts=None):
    counts = [""] * len(times_s) if counts is None else counts
    rows = (f"{t:.{places}f},{n},1.5" for t, n in zip(times_s, counts, strict=True))
    return "\n".join(["time,counter,F7 (uV)", *rows])


@pytest.mark.parametrize(
    ("rate_hz", "places"), [(256, 3), (256, 8), (512, 3), (400, 3), (173.61, 6), (1000, 3)]
)
def test_an_even_clock_shows_one_lost_row_however_it_is_rounded(read, rate_hz, places):
    kept = np.delete(np.arange(6000), [100, *range(2000, 3000)])
    recording = read(timed(7 + kept / rate_hz, places))
    assert recording.channels[0].rate_hz == pytest.approx(rate_hz, rel=1e-6)
    assert in_samples(recording.gaps, rate_hz) == [(100, 1), (2000, 1000)]


def arrivals_s(kept):
    """Rows come ten at a time and up to 30 ms late. Once they stall for a second, and catch up."""
    late_s = np.random.default_rng(0).uniform(0, 0.03, 1000)[kept // 10]
    times_s = (kept // 10 + 1) / 25 + late_s
    return 1.7e9 + np.where((times_s > 4) & (times_s < 5), 5, times_s)


@pytest.mark.parametrize("block_rows", [4100, 1 << 17])
def test_times_of_arrival_show_a_pause_and_a_counter_shows_each_loss(read, monkeypatch, block_rows):
    monkeypatch.setattr(timeline, "_BLOCK_ROWS", block_rows)
    recording = read(timed(arrivals_s(np.arange(9000)), 3))
    assert (recording.channels[0].rate_hz, recording.gaps) == (250, ())
    kept = np.delete(np.arange(9000), [255, 256, 700, *range(4100, 5100)])
    gaps = in_samples(read(timed(arrivals_s(kept), 3, kept % 256), rate_hz=250).gaps)
    assert gaps == [(255, 2), (700, 1), (4100, 1000)]


def test_a_clock_in_whole_seconds_gives_the_rate(read):
    recording = read(timed(np.arange(3000) // 250, 0))
    assert (recording.channels[0].rate_hz, recording.gaps) == (250, ())


@pytest.mark.parametrize(
    ("content", "overrides", "message"),
    [
        (CLEAN + "1.2,3", {}, "line 302: this last row is cut short"),
        ("#N/A!,1.5,2.5\n" + table(""), {}, "line 1: it is not all numbers"),
        (CLEAN.replace("1.196", "1.192"), {}, "line 301: a time is repeated"),
        (table(row="1.7E+12,{a},{b}"), {"rate_hz": 250}, "a gap may not show"),
        (table(row="noon,{a},{b}"), {"rate_hz": 250}, "a gap may not show"),
        (
            table("F7 uV,T7 uV", "{a},{b}").replace("\n", "\n,\n", 1),
            {"rate_hz": 250},
            "line 2: an empty",
        ),
    ],
    ids=range(6),
)
def test_an_irregular_but_usable_table_gives_a_warning(read, content, overrides, message):
    with pytest.warns(RecordingWarning, match=message):
        recording = read(content, **overrides)
    assert recording.runs == (Span(0, 1.2),)


def test_a_clock_that_drifts_from_the_rate_gives_a_warning(read):
    with pytest.warns(RecordingWarning, match=r"0\.7 s before its clock"):
        read(timed(arrivals_s(np.arange(9000)) * 1.02, 3), rate_hz=250)


@pytest.mark.parametrize("missing", ["NaN", "n/a"])
def test_missing_values_keep_their_positions(read, missing):
    rows = table("F7 (uV),T7 (uV)", "{a},{b}").splitlines()
    rows[11], rows[51:61] = f"{missing},1", [f"{missing},{missing}"] * 10
    with pytest.warns(
        RecordingWarning, match="21 of its values are missing, first of 'F7' on line 12"
    ):
        recording = read("\n".join(rows), rate_hz=250)
    assert np.flatnonzero(np.isnan(samples(recording)[:, 0])).tolist() == [10, *range(50, 60)]
    assert (recording.duration_s, in_samples(recording.gaps)) == (1.2, [(50, 10)])


def test_rows_of_bare_separators_are_a_gap_and_those_at_the_end_are_not(read):
    rows = table("F7 (uV),T7 (uV)", "{a},{b}").splitlines()
    rows[51:61] = [","] * 10
    with pytest.warns(RecordingWarning, match="line 52: its empty rows are missing samples"):
        recording = read("\n".join([*rows, ",", ",", ","]), rate_hz=250)
    assert (recording.duration_s, in_samples(recording.gaps)) == (1.2, [(50, 10)])


def test_a_longer_table_holds_no_more_in_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(lines, "_BLOCK_CHARS", 1 << 14)
    monkeypatch.setattr(timeline, "_BLOCK_ROWS", 1000)

    def peak_bytes(rows):
        (tmp_path / "a.csv").write_text(timed(np.arange(rows) / 250, 3))
        tracemalloc.start()
        try:
            assert read_recording(tmp_path / "a.csv").duration_s == rows / 250
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak_bytes(10_000) * 1.2 > peak_bytes(100_000)


def test_a_table_is_read_again_after_its_temporary_copy_is_evicted(read, tmp_path, monkeypatch):
    monkeypatch.setattr(temporary_copy, "_MAX_OPEN_FILES", 0)
    first, second = read(CLEAN), read(CLEAN)
    assert np.array_equal(samples(first), X)
    (tmp_path / "a.csv").write_text(table(skipped=[9]))
    with pytest.raises(IctusError, match="changed while being read"):
        samples(second)


def test_a_folders_tables_of_samples_are_distinguished_from_other_text(tmp_path):
    recordings = {"a.csv": CLEAN, "b.TSV.gz": table("", "{a}\t{b}"), "c.txt": CLEAN}
    recordings |= {"empty.csv": "", "unfinished.csv": HEADER, "z.csv": table("ch1,ch2", "{a},{b}")}
    others = {
        "a_events.tsv": table("onset\tduration", "{n}\t1"),
        "a_current.tsv": table("time\tcurrent_ma", "{n}\t1"),
        "a_channels.tsv": "name\tunits\nF7\tuV\n",
        "c.csv": table("channel,start_time,stop_time", "F7,{n},{ms}"),
        "people.csv": "id,age\n1,30\n2,40\n",
        "README.txt": "F7, T7\nRecorded in 2020.\n",
    }
    for name, text in (recordings | others).items():
        (tmp_path / name).write_text(text)
    assert [path.name for path in find_recordings([tmp_path])] == list(recordings)
    (tmp_path / "odd.csv").write_text(table("left,right", "{a},{b}"))
    with pytest.warns(RecordingWarning, match=r"odd\.csv looks like data, and is not read"):
        assert len(find_recordings([tmp_path])) == len(recordings)


def test_openbcis_two_forms_give_the_same_samples(data):
    new, old = map(read_recording, find_recordings([data / "formats" / "openbci"]))
    assert (
        new.channels
        == old.channels
        == tuple(Channel(f"EXG Channel {n}", 250, "uV") for n in range(8))
    )
    assert new.runs == old.runs == (Span(0, 30),)
    assert np.array_equal(samples(new), samples(old))
    assert (samples(new)[0, 0], samples(new)[-1, 7]) == (61379.36, -3169.90)


def test_openbcis_header_is_enough_without_the_lines_above_it(read, data):
    recording = read((data / "formats/openbci/gui-v6.txt").read_text().split("\n", 4)[4])
    assert recording.channels[7:] == (Channel("EXG Channel 7", 250, "uV"),)


def test_replacing_a_files_own_channel_names_gives_a_warning(read):
    with pytest.warns(RecordingWarning, match="makes 'left' F7"):
        assert read(table("t,left uV,right uV"), channels=("F7", "T7")).channels == CHANNELS


@pytest.mark.parametrize("name", ["gui-v6.txt", "legacy.txt"])
def test_rows_that_openbci_lost_are_gaps(read, data, name):
    rows = (data / "formats" / "openbci" / name).read_text().splitlines()
    del rows[-3000:-2488], rows[-1000:-997]  # the first is two whole turns of its counter
    gaps = in_samples(read("\n".join(rows)).gaps)
    assert gaps == [(4500, 512), (6500, 3)]


@pytest.mark.parametrize(
    ("rate_hz", "count", "stride", "mark"), [(250, 8, 1, ","), (125, 16, 2, "."), (200, 4, 1, ".")]
)
def test_the_signal_count_of_the_oldest_openbci_files_is_inferred(
    read, rate_hz, count, stride, mark
):
    rows = (f"{n * stride % 256}" + f", {n}{mark}25" * (count + 3) for n in range(400) if n != 300)
    recording = read("\n".join(["%OpenBCI Raw EEG Data", f"%Sample Rate = {rate_hz}.0 Hz", *rows]))
    assert samples(recording)[7].tolist() == [7.25] * count
    assert in_samples(recording.gaps, rate_hz) == [(300, 1)]


def test_emotivs_table_needs_only_its_rate(read, data):
    text = (data / "formats" / "emotiv" / "signal-3.csv").read_text()
    with pytest.raises(IctusError, match="--rate"):
        read(text)
    recording = read(text, rate_hz=128)
    assert (len(recording.channels), recording.channels[4]) == (14, Channel("F7", 128, "uV"))
    assert (recording.runs, samples(recording)[0, 4]) == ((Span(0, 20),), 3931.28205128205)


def test_emotivs_testbench_names_its_columns_and_rate_in_its_first_line(read):
    header = "title:a, recorded:04.03.20 14.10.00, sampling:250, labels:COUNTER INTERPOLATED F7 T7"
    recording = read(table(header + " GYROX, chan:5, units:emotiv", "{n},0,{a},{b},1700"))
    assert recording.channels == CHANNELS
    assert np.array_equal(samples(recording), X)


@pytest.mark.parametrize(("mark", "end"), [(".", ""), (",", ""), (".", ",")])
def test_a_watchs_ecg_is_one_column_under_its_facts(read, mark, end):
    facts = 'Name,A B\nDevice,"Watch6,1"\nSample Rate,250 hertz\n\nLead,Lead I\nUnit,µV\n\n'
    recording = read(facts + table("", "{a:g}" + end).replace(".", mark))
    assert recording.channels == (Channel("Lead I", 250, "µV"),)
    assert np.array_equal(samples(recording), X[:, :1])


@pytest.mark.parametrize("header", ["", "ECG, mV", "The chest strap's ECG in mV"])
@pytest.mark.parametrize("places", [1, 2])
def test_decimal_commas_in_one_column_are_told_by_its_digits(read, header, places):
    recording = read(table(header, f"{{a:.{places}f}}").replace(".", ","), rate_hz=250, unit="mV")
    assert samples(recording) == pytest.approx(X[:, :1], abs=0.051)


def test_two_columns_of_whole_numbers_stay_two(read):
    recording = read("".join(f"{n * 7 % 90 - 9},{n * 37 % 99}\n" for n in range(300)), rate_hz=250)
    assert samples(recording)[1].tolist() == [-2, 37]


def test_brainflows_unnamed_times_show_a_dropout_of_several_counter_wraps(read):
    kept = np.delete(np.arange(3000), range(750, 1950))
    rows = (
        f"{n % 256}.0\t{n % 7}.5\t1.5\t{t:.6f}\t0.0"
        for n, t in zip(kept, arrivals_s(kept), strict=True)
    )
    recording = read("\n".join(rows), rate_hz=250)
    assert (len(recording.channels), in_samples(recording.gaps)) == (3, [(750, 1200)])


def test_an_sd_cards_file_is_refused_with_how_to_convert_it(read):
    with pytest.raises(IctusError, match=r"SD card; convert it .* OpenBCI GUI"):
        read("".join(f"{n:02X},06267D,062CAA,F9D983,062233\n" for n in range(30)), rate_hz=250)


@pytest.mark.parametrize("marker", ["/muse/elements/blink", "7"])
def test_a_markers_row_between_samples_is_no_gap(read, marker):
    rows = table("Time,F7 uV,T7 uV,Elements", "2020-03-04 05:06:{t:06.3f},{a},{b}").splitlines()
    for at in (300, 100, 1):
        rows.insert(at, rows[at].split(",")[0] + f",,,{marker}")
    recording = read("\n".join(rows))
    assert (recording.channels, recording.gaps) == (CHANNELS, ())
    assert np.array_equal(samples(recording), X)


@pytest.mark.parametrize(
    ("name", "inside", "outside"),
    [("label", "1", "0"), ("is_seizure", "True", "False"), ("Annotation", "seizure", "")],
)
def test_a_column_of_labels_gives_the_seizures(tmp_path, monkeypatch, name, inside, outside):
    monkeypatch.setattr(lines, "_BLOCK_CHARS", 2000)
    rows = table("", skipped=range(20, 30)).splitlines()
    labelled = [f"{row},{inside if 40 <= n < 240 else outside}" for n, row in enumerate(rows)]
    (tmp_path / "a.csv").write_text("\n".join([f"{HEADER},{name}", *labelled]))
    recording = open_recording(tmp_path / "a.csv")
    assert (recording.channels, in_samples(recording.seizures)) == (CHANNELS, [(50, 200)])


def test_rows_that_emotiv_interpolated_are_missing(read):
    header = "title:a, sampling rate:eeg_250;mot_32\nTimestamp,EEG.Counter,EEG.Interpolated,EEG.F7"
    text = table(header + ",CQ.F7,POW.F7.Theta", "{t},{n},0,{a},4,").replace(",20,0,", ",20,1,")
    with pytest.warns(RecordingWarning, match="missing"):
        recording = read(text)
    assert recording.channels == (Channel("EEG.F7", 250, "uV"),)
    assert in_samples(recording.gaps) == [(20, 1)]
