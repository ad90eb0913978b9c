"""The pages of `review` and `monitor --web`, in Chromium."""

import http.client
import re
from urllib.parse import urlsplit

import numpy as np
import pytest
from playwright.sync_api import expect

from ictus_tools.web.server import serve
from ictus_trainer.recordings.annotations.verdicts import read_review
from ictus_trainer.recordings.recording import Span
from tests.support.browser import chromium, data_of, serving, visiting
from tests.support.wearers import write_recording

MARKUP = "<img src=x onerror=alert(1)>$$x$$"


@pytest.fixture(scope="module")
def browser():
    with chromium() as opened:
        yield opened


@pytest.fixture
def path(tmp_path):
    return write_recording(tmp_path / f"{MARKUP}.edf", names=("F7-T7", "F8-T8"))


@pytest.fixture
def tab(browser, path):
    command = ("review", path.parent, "--no-browser", "--reviewer", "Ana")
    with serving(*command) as address, visiting(browser, address) as opened:
        yield opened


def press(tab, key, until, where=".status"):
    tab.keyboard.press(key)
    expect(tab.locator(where)).to_contain_text(until)


def verdicts(path):
    return [(each.judgement, each.span, each.note) for each in read_review(path).verdicts]


def drag(tab, from_s, to_s):
    """Drag across the traces, between two of the recording's seconds."""
    script = """seconds => {
        const view = Bokeh.index.find_one(Bokeh.documents[0].get_model_by_name("traces"))
        const box = view.el.getBoundingClientRect()
        return seconds.map(s => [box.left + view.frame.x_scale.compute(s), box.top + 100])
    }"""
    start, end = tab.evaluate(script, [from_s, to_s])
    tab.mouse.move(*start)
    tab.mouse.down()
    tab.mouse.move(*end, steps=8)
    tab.mouse.up()


def test_keys_judge_each_item_and_names_and_notes_stay_text(tab, path):
    expect(tab.locator(".heading")).to_have_text(f"{path.name}, at 22:58:50 on 2027-03-04")
    times_s, rows = (np.array(data_of(tab, "lines", each)[0]) for each in ("xs", "ys"))
    assert (times_s[0], times_s[-1]) == (50, 60)
    assert np.corrcoef(rows, np.sin(4 * np.pi * times_s))[0, 1] < -0.99  # negative is up
    press(tab, "f", "Saved: false")
    press(tab, "s", "Saved: seizure")
    expect(tab.locator(".slick-row").first).to_contain_text("seizure")
    press(tab, "ArrowDown", "23:00:48", ".heading")
    tab.get_by_label("Note").fill(MARKUP)
    tab.keyboard.press("Enter")
    press(tab, "u", "Saved: unsure")
    assert verdicts(path) == [("seizure", Span(52, 30), ""), ("unsure", Span(170, 31), MARKUP)]
    press(tab, "c", "Saved: no verdict")
    assert len(verdicts(path)) == 1
    assert tab.locator("img").count() == 0


def test_a_missed_seizure_is_added_and_its_ends_are_dragged(tab, path):
    press(tab, "ArrowLeft", "22:58:40", ".heading")
    press(tab, "a", "Saved: seizure, from 42 to 48 s")
    for from_s, to_s, saved in ((42, 41, r"from 4[01]\b.* to 48 "), (48, 45.5, r"to 45\.")):
        drag(tab, from_s, to_s)
        expect(tab.locator(".status")).to_contain_text(re.compile(saved))
    ((judgement, span, _),) = verdicts(path)
    assert (judgement, span.onset_s, span.end_s) == (
        "seizure",
        pytest.approx(41, abs=0.2),
        pytest.approx(45.5, abs=0.2),
    )
    assert data_of(tab, "items", "What") == ["added", "alarm", "press"]


def test_the_monitor_shows_the_signal_takes_an_answer_and_records(browser, record, tmp_path):
    options = ("--state", tmp_path / "state.json", "--record", tmp_path, "--web")
    with serving("monitor", "--port", f"live:{record}?speed=8", *options) as address:
        tab = browser.new_page()
        tab.goto(address)
        expect(tab.locator(".quality")).to_contain_text("F8-T8: ")
        assert len(data_of(tab, "lines", "ys")) == 2
        expect(tab.locator(".state")).to_contain_text("ALARM, unacknowledged")
        tab.get_by_role("button", name="Confirm the alarm").click()
        expect(tab.locator(".notes")).to_contain_text("lesson 1: confirmed a seizure")
        expect(tab.locator(".state")).not_to_contain_text("unacknowledged")
    expect(tab.locator(".state")).to_contain_text("NOT WATCHING")
    assert len(list(tmp_path.glob("*.edf"))) == 1


@pytest.mark.parametrize(
    ("path", "headers", "status"),
    [
        ("{secret}", {}, 200),
        ("{secret}", {"Host": "attacker.example"}, 403),
        ("{secret}", {"Sec-Fetch-Site": "cross-site"}, 403),
        ("{secret}", {"Sec-Fetch-Site": "same-site"}, 403),
        ("{secret}ws", {"Origin": "http://attacker.example"}, 403),
        ("{secret}autoload.js", {"Origin": "http://127.0.0.1:1"}, 403),
        ("/", {}, 404),
        ("{secret}static/../../__init__.py", {}, 403),
    ],
)
def test_the_server_answers_only_its_own_page(path, headers, status):
    with serve(lambda document: None) as address:
        parts = urlsplit(address)
        connection = http.client.HTTPConnection(parts.hostname, parts.port)
        connection.request("GET", path.format(secret=parts.path), headers=headers)
        assert (parts.hostname, connection.getresponse().status) == ("127.0.0.1", status)
        connection.close()
