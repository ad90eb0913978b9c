"""report.html as headless Chromium shows it."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

from ictus_tools.power.current import estimate_current
from ictus_tools.report import run
from ictus_tools.runs.results import BoardLog
from ictus_trainer.models.model_file import save_model
from ictus_trainer.recordings.catalogue import open_recording
from ictus_trainer.recordings.recording import SampleError
from ictus_trainer.signals import LONGITUDINAL_CHANNELS
from tests.support.browser import chromium
from tests.support.factories import loudness_model
from tests.support.results import MODEL, result_of

PHONE = {"width": 340, "height": 700}
MARKUP = "<img src=x onerror=alert(1)>\"'&amp;{{ 7 }}"


@pytest.fixture(scope="module")
def tab():
    with chromium() as browser:
        yield browser.new_page(viewport=PHONE, offline=True)


@pytest.fixture
def visit(tab, tmp_path):
    """Open a page, or else the one in tmp_path, and check what holds for every report."""
    path, events_seen = tmp_path / "report.html", []

    def record_event(event):
        events_seen.append(getattr(event, "url", event))

    def open_page(html=None):
        if html is not None:
            path.write_text(html, encoding="utf-8")
        events_seen.clear()
        tab.goto(path.as_uri())
        assert tab.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
        assert not tab.locator("script, svg:not([role=img][aria-label]), img:not([alt])").count()
        assert tab.evaluate("[...document.links].every(a => document.querySelector(a.hash))")
        assert events_seen == [path.as_uri()]
        return tab

    events = ("request", "console", "pageerror")
    for event in events:
        tab.on(event, record_event)
    yield open_page
    for event in events:
        tab.remove_listener(event, record_event)


def text(page, selector="body"):
    return " ".join(" ".join(page.locator(selector).all_inner_texts()).split())


def lane_names(page, within="body"):
    return " ".join(page.locator(f"{within} .name text").all_text_contents())


def report(results, model=MODEL):
    return run.run_report(model, "the desktop", results)


def test_each_detectors_report_agrees_with_its_run(
    ictus, visit, record, model_files, detector, tmp_path
):
    ictus("detect", record, "--model", model_files[detector], "--out", tmp_path)
    (facts,) = json.loads((tmp_path / "run.json").read_text())["recordings"].values()
    page = visit()
    assert text(page, ".tiles").startswith(
        f"Seizures detected 1 of 1 0 missed Latency {round(facts['latencies_s'][0], 1):g} s"
    )
    assert lane_names(page, "article").count("F7-T7 µV F8-T8 µV") == 2
    assert ("most like seizure signature" in text(page, "article")) == (detector != "forest")


def test_an_ecg_shows_its_heart_rate_and_its_beats(ictus, visit, ecg_records, ecg_model, tmp_path):
    save_model(ecg_model, tmp_path / "ecg.ictus")
    ictus("detect", ecg_records[0], "--model", tmp_path / "ecg.ictus", "--out", tmp_path)
    page = visit()
    assert lane_names(page, "article") == "labelled alarm beats a minute score ECG µV"
    assert "of the cascade" in text(page, "article")


def test_a_replay_shows_its_lessons_their_use_and_its_current(
    ictus, visit, record, model_files, tmp_path
):
    for name in ("first", "second"):
        shutil.copy(record, tmp_path / f"{name}.edf")
        (seizure,) = open_recording(record).seizures
        events = f"onset\tduration\teventType\n{seizure.onset_s}\t{seizure.duration_s}\tsz\n"
        (tmp_path / f"{name}_events.tsv").write_text(events)
    model = model_files["epilepsynet"]
    ictus(
        "replay",
        tmp_path,
        "--model",
        model,
        "--port",
        "virtual",
        "--feedback",
        "--out",
        tmp_path / "o",
    )
    page = visit((tmp_path / "o" / "report.html").read_text(encoding="utf-8"))
    assert "lesson 1: confirmed a seizure" in text(page, "#learned li")
    assert "played from the labels" in text(page, ".notice")
    assert "later windows" in text(page, "#learned li")
    assert "in lesson 1, from an alarm that was confirmed (first, 0:00:" in text(
        page, "#recording-2"
    )
    assert text(page, ".tiles").endswith("mA estimated")
    assert "estimated mA" in lane_names(page, "#recording-1")
    assert "battery life" in text(page, "#recording-1 .cost")


def test_bars_are_at_their_times_and_text_is_legible_on_a_phone(visit):
    page = visit(report({"r": result_of(200, [(60, 40)], [(50, 100)])}))
    lane = page.locator(".lane path").first.evaluate("path => path.getBoundingClientRect()")
    for selector, expected_s in ((".labelled path", (50, 100)), (".alarm path", (60, 40))):
        box = page.locator(selector).first.evaluate("path => path.getBoundingClientRect()")
        found_s = np.array([box["x"] - lane["x"], box["width"]]) / lane["width"] * 200
        assert found_s == pytest.approx(expected_s, abs=2)
    hint = "box => getComputedStyle(box, '::after').content"
    assert "Scroll sideways" in page.locator(".chart").first.evaluate(hint)
    sizes = """all => all.map(each =>
        parseFloat(getComputedStyle(each).fontSize) * (each.getScreenCTM?.()?.a ?? 1))"""
    assert min(page.locator("main :not(svg, svg *), main text").evaluate_all(sizes)) >= 11


def test_file_and_channel_names_are_escaped_and_an_unusable_file_is_named(
    ictus, visit, record, model_files, tmp_path
):
    folder = tmp_path / "in"
    folder.mkdir()
    shutil.copy(record, folder / f"{MARKUP}{'x' * 99}.edf")
    (folder / "<i>empty.edf").touch()
    options = "--model", model_files["forest"], "--out", tmp_path
    assert ictus("detect", folder, *options, check=False).status == 1
    page = visit()
    assert text(page, "#recording-1 h2").startswith(MARKUP)
    assert text(page, ".notice").endswith("unusable or never reached: <i>empty.")
    assert "No labels were found" in text(page)
    assert ("Alarm at" in text(page, "h3"), "False" in text(page)) == (True, False)

    model = loudness_model(channels=('<b>"-T7',))
    page = visit(report({"r": result_of(60, [(20, 5)], signal=model.signal)}, model))
    assert '<b>"-T7 µV' in lane_names(page)


@pytest.mark.parametrize(("made", "covered"), [(0, "0 s"), (57, "60 s")])
def test_a_run_cut_short_claims_nothing_about_the_rest(visit, made, covered):
    whole = result_of(600, seizures=[(300, 30)])
    log = BoardLog(None, False, estimate_current(np.full(made, 10**6), MODEL.signal), 0, [])
    result = replace(whole, decisions=whole.decisions[:made], board=log, cut_short_by=MARKUP)
    page = visit(report({"r": result}))
    assert text(page, ".notice").startswith(f"Incomplete. Only {covered} of the 10 min")
    assert MARKUP in text(page, ".notice")
    assert "not run" in lane_names(page)
    assert (text(page, ".tiles dd").startswith("0 of 0"), text(page, "article")) == (True, "")


def test_a_file_that_can_no_longer_be_read_loses_only_its_traces(visit):
    def read(wanted):
        raise SampleError("r.edf: cannot read it")

    result = result_of(60, [(20, 5)])
    page = visit(report({"r": replace(result, recording=replace(result.recording, read=read))}))
    assert text(page, "article").endswith("The signal is not drawn. r.edf: cannot read it")


def test_a_day_with_hundreds_of_alarms_is_small_says_what_it_omits_and_prints_whole(visit):
    alarms = [(100 + 200 * n, 20) for n in range(430)]
    html = report({"day": result_of(86_400, alarms, [(95, 30), (86_300, 9)])})
    assert len(html) < 1_000_000
    page = visit(html)
    assert "1 of 2 1 missed" in text(page, ".tiles")
    assert "430.1 a day" in text(page, ".tiles")  # the seizures and their tolerances take 219 s
    assert "Of 431 seizures and alarms, 300 are listed and 24 have" in text(page, "#left-out")
    assert (page.locator(".episodes tbody tr").count(), page.locator("article").count()) == (
        300,
        24,
    )
    assert text(page, "h3").endswith("Missed seizure at 23:58:20")
    hidden = "box => box.scrollHeight - box.clientHeight"
    assert page.locator(".scroll").evaluate(hidden) > 0
    page.emulate_media(media="print")
    assert page.locator(".scroll").evaluate(hidden) == 0
    assert page.locator(".chart").first.evaluate("box => box.scrollWidth - box.clientWidth") == 0
    page.emulate_media(media="screen")


def test_of_many_recordings_the_eventful_ones_are_drawn(visit):
    results = dict.fromkeys((f"free{n}" for n in range(400)), result_of(30, seizures=[]))
    page = visit(report(results | {"last": result_of(30, seizures=[(10, 9)])}))
    assert "Of 401 recordings, 300 are listed and 40 are drawn" in text(page, "#left-out")
    assert page.locator("#recordings tbody tr").count() == 300
    assert text(page, "#recording-401 h3") == "Missed seizure at 0:00:10"


def test_with_many_channels_fewer_alarms_are_drawn_but_each_has_them_all(visit):
    model = loudness_model(channels=LONGITUDINAL_CHANNELS)
    result = result_of(900, [(100 * n, 9) for n in range(1, 9)], signal=model.signal)
    page = visit(report({"r": result}, model))
    assert (page.locator("article").count(), page.locator(".curve.signal").count()) == (
        6,
        6 * 2 * 18,
    )
