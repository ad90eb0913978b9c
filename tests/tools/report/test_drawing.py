"""What is drawn is what was recorded, at its time and on its scale."""

import re
from dataclasses import replace
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest

from ictus_protocol.messages import Fault
from ictus_tools.power.current import estimate_current
from ictus_tools.report import chart, excerpts, run_charts
from ictus_tools.report.chart import Chart, Curve
from ictus_tools.runs.results import BoardLog
from ictus_trainer.recordings.catalogue import open_recording
from ictus_trainer.recordings.recording import Span
from tests.support.factories import ECG_SIGNAL, RATE, write_edf, write_gapped_edf
from tests.support.results import MODEL, recording_of, result_of, wave

SIGNAL = MODEL.signal


def lines(drawn, kind):
    """Return each unbroken line of a curve in the SVG, as shares of its lane's width and height."""
    root = ElementTree.fromstring(chart.svg(drawn))
    path = root.find(f".//g[@class='curve {kind}']/path")
    lane = root.find(f".//clipPath[@id='{path.get('clip-path')[5:-1]}']/rect")
    x, y, width, height = (float(lane.get(name)) for name in ("x", "y", "width", "height"))
    numbers = (re.findall(r"-?\d+", part) for part in path.get("d").split("M")[1:])
    points = [np.array(each, int).reshape(-1, 2).cumsum(axis=0) for each in numbers]
    return [(each - (x, y + 2)) / (width, height - 4) for each in points]  # 2 is the overhang


def chart_of(values):
    curve = Curve("a", "a", np.arange(len(values), dtype=float), values, (0, 1))
    return Chart(Span(0, len(values)), "", [], [curve])


def test_a_day_is_drawn_in_few_points_and_keeps_a_peak_of_one_second():
    values = np.full(86_400, 0.25)
    values[43_200] = 1
    (points,) = lines(chart_of(values), "a")
    assert len(points) <= 1400
    peaks = points[abs(points[:, 1] - 0.75) > 1 / 400]
    assert peaks.tolist() == [[pytest.approx(0.5, abs=1 / 4000), 0]]


def test_a_day_of_noise_is_drawn_in_few_points():
    (points,) = lines(chart_of(np.random.default_rng(0).random(86_400)), "a")
    assert len(points) <= 1400


def test_a_lone_value_between_gaps_is_drawn():
    line, dot, _ = lines(chart_of(np.array([0, 0, np.nan, 0.5, np.nan, 1, 1])), "a")
    assert (len(line), dot.round(2).tolist()) == (2, [[0.43, 0.5]] * 2)


def test_a_chart_is_repeatable_whatever_the_users_matplotlib_settings():
    drawn = chart_of(np.array([0.0, 1.0]))
    with matplotlib.rc_context({"text.usetex": True, "lines.marker": "o"}):
        first = chart.svg(drawn)
    assert first == chart.svg(drawn)


@pytest.mark.parametrize("duration_s", [4, 10, 95, 3600, 86_400, 30 * 86_400])
def test_an_axis_has_a_few_ticks_whatever_its_length(duration_s):
    assert 3 <= len(chart.ticks(Span(7.5, duration_s))) <= 7


def test_the_lines_break_where_there_was_no_score_and_where_a_meter_had_no_sample():
    result = result_of(100)
    result.decisions[["score", "faults"]][20:30] = (0, Fault.LOST)
    trace = estimate_current(np.full(97, 10**6), SIGNAL)
    kept = (trace.times_s <= 50) | (trace.times_s >= 75)
    trace = replace(trace, times_s=trace.times_s[kept], current_ma=trace.current_ma[kept])
    result = replace(result, board=BoardLog(None, False, trace, 0, []))
    drawn = run_charts.timeline(result, [], 0.5)
    score, current = (
        [(line[[0, -1], 0] * 100).round(1).tolist() for line in lines(drawn, kind)]
        for kind in ("score", "current")
    )
    assert (score, current) == ([[4, 23], [34, 100]], [[4, 50], [75, 100]])


def test_an_excerpt_is_in_microvolts_at_its_own_time_and_reads_little_else():
    read_s = []

    def chirp(channel, seconds):
        read_s.extend(seconds[[0, -1]])
        return wave(channel, seconds) * seconds / 50_000

    recording = recording_of(86_400, formula=chirp)
    times_s, channels = excerpts.microvolts(recording, SIGNAL, Span(50_000.3, 10))
    assert 49_990 < min(read_s) < max(read_s) < 50_013
    assert times_s[[0, -1]] == pytest.approx([50_000.3, 50_010.3], abs=1 / RATE)
    np.testing.assert_allclose(channels, [wave(0, times_s), wave(1, times_s)], atol=4)


def test_a_flat_channel_is_drawn_flat_though_the_detector_borrows_another():
    recording = recording_of(60, formula=lambda channel, seconds: channel * wave(0, seconds))
    _, (flat, live) = excerpts.microvolts(recording, SIGNAL, Span(30, 10))
    assert (np.ptp(flat), np.ptp(live)) == (0, pytest.approx(160, abs=2))


@pytest.mark.parametrize("span", [Span(15, 45), Span(32, 5), Span(45, 20), Span(62, 8)])
def test_a_gap_stays_empty_and_later_samples_keep_their_times(tmp_path, span):
    seconds = np.arange(40 * RATE) / RATE
    loud = wave(0, seconds) * (seconds >= 35)
    path = write_gapped_edf(tmp_path / "gap.edf", dict.fromkeys(SIGNAL.channels, loud), 20, 30)
    times_s, (values, _) = excerpts.microvolts(open_recording(path), SIGNAL, span)
    assert np.array_equal(np.isnan(values), (times_s >= 20) & (times_s < 50))
    assert times_s[values > 40][:1] == pytest.approx([65] * (span.end_s > 65), abs=0.05)


def test_the_heart_rate_follows_the_beats_of_a_recording_at_another_rate(tmp_path):
    seconds = np.arange(200 * 360) / 360
    beats_s = np.concatenate([np.arange(0, 100, 1.0), np.arange(100, 200, 0.5)])
    ecg = sum(1000 * np.exp(-(((seconds - at) / 0.015) ** 2)) for at in beats_s)
    recording = open_recording(write_edf(tmp_path / "heart.edf", {"ECG": ecg}, rate=360))
    times_s, rates = excerpts.heart_rate(recording, ECG_SIGNAL, Span(80, 40))
    assert rates[(times_s > 80) & (times_s < 100.2)] == pytest.approx([60] * 21, abs=1)
    assert rates[(times_s > 100.2) & (times_s < 120)] == pytest.approx([120] * 39, abs=2)
