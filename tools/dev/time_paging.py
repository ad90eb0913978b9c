"""Measures opening and paging through a week's recording in Chromium. Needs 7 GB in TMPDIR."""

import shutil
import tempfile
import time
from collections import deque
from datetime import datetime
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

from ictus_tools.recorder import marks
from ictus_tools.recorder.edf_plus import Layout
from ictus_tools.review.collection import Collection
from ictus_tools.review.retraining import Retraining
from ictus_tools.web.review_page import serve_review_page
from ictus_trainer.models.model_file import PRETRAINED
from ictus_trainer.recordings.overrides import NO_OVERRIDES
from ictus_trainer.recordings.recording import Annotation
from ictus_trainer.signals import LONGITUDINAL_CHANNELS, RATE_HZ, TEMPORAL_CHANNELS

_WEEK_S, _ALARMS, _PAGES = 7 * 24 * 3600, 200, 50
# From a key's press to the end of the painting that shows other samples.
_TURN = """key => new Promise(resolve => {
    const page = Bokeh.documents[0], began = performance.now()
    const view = Bokeh.index.find_one(page.get_model_by_name("traces"))
    const first = () => page.get_model_by_name("lines").data.xs[0][0], before = first()
    const painted = () => {
        if (first() == before) return
        view.repainted.disconnect(painted)
        resolve((performance.now() - began) / 1000)
    }
    view.repainted.connect(painted)
    document.body.dispatchEvent(new KeyboardEvent("keydown", {key, bubbles: true}))
})"""


def _write_week(path: Path, channels: tuple[str, ...]) -> None:
    """Repeat a second of noise, with alarms spread evenly."""
    layout = Layout(channels, RATE_HZ, "")
    noise = np.random.default_rng(0).normal(0, 30, (RATE_HZ, len(channels)))
    with path.open("wb") as file:
        file.write(layout.header(datetime(2027, 1, 1), _WEEK_S))
        for second in range(_WEEK_S):
            has_alarm = second % (_WEEK_S // _ALARMS) == 100
            notes = deque([Annotation(second, 30, marks.ALARM_SIGNAL)] * has_alarm)
            file.write(layout.record(second, noise, 0.1, notes))


def _measure(folder: Path) -> str:
    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        began = time.perf_counter()
        collection = Collection([folder], print)
        retraining = Retraining(collection, PRETRAINED, folder, None, NO_OVERRIDES)
        with serve_review_page(collection, "", retraining) as address:
            tab.goto(address)
            tab.wait_for_function("window.Bokeh?.documents[0]?.is_idle")
            opened_s = time.perf_counter() - began
            pages_s = [tab.evaluate(_TURN, key) for key in ("ArrowRight", "ArrowDown") * _PAGES]
    return f"{opened_s:.1f} s | {np.median(pages_s):.3f} s | {max(pages_s):.3f} s"


def main() -> None:
    print("| Channels | Opening | Median page | Slowest page |\n|---|---|---|---|")
    for channels in (TEMPORAL_CHANNELS, LONGITUDINAL_CHANNELS):
        with tempfile.TemporaryDirectory() as folder:
            _write_week(Path(folder, "week.edf"), channels)
            print(f"| {len(channels)} | {_measure(Path(folder))} |", flush=True)


if __name__ == "__main__":
    main()
