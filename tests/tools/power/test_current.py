"""The estimate of current, and battery life."""

import json
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from ictus_tools.power.current import PAPER_WEARABLE, Wearable, estimate_current
from ictus_tools.targets.table import NUCLEO_L476RG

NAME = "sub-c_acq-synthetic_run-01"
EVERY_4_S = SimpleNamespace(step_s=4.0, window_s=4.0)


def estimate(active_s, *device):
    cycles = np.full(10, round(active_s * NUCLEO_L476RG.clock_hz))
    return estimate_current(cycles, EVERY_4_S, *device).summary


def test_the_estimate_gives_the_epilepsynet_papers_battery_life():
    assert estimate(0.20111).rows() == [
        ("mean current", "7.21 mA (estimated)"),
        ("active current", "22.45 mA (estimated)"),
        ("sleeping current", "6.40 mA (estimated)"),
        ("charge a decision", "4514.92 µC (estimated)"),
        (
            "battery life",
            "31.2 h on 225 mAh (from the estimated mean, which includes 4.6 mA for a front end)",
        ),
    ]
    assert round(estimate(0).life_h, 1) == 35.2


@pytest.mark.parametrize(("active_s", "life"), [(3, "2.71 days"), (3.08, "2.65 days")])
def test_the_estimate_gives_the_e_glass_papers_battery_life_at_a_duty_of_75_percent(active_s, life):
    """docs/reference/current.md says where these inputs come from."""
    target = replace(NUCLEO_L476RG, active_ma=10.5, sleeping_ma=0.018)
    summary = estimate(active_s, Wearable(570, front_end_ma=0.87), target)
    assert dict(summary.rows())["battery life"].startswith(f"{life} on 570 mAh")


def test_a_board_that_cannot_keep_up_never_sleeps():
    assert estimate(9, PAPER_WEARABLE).mean_ma == pytest.approx(22.45)


def test_no_decisions_give_no_metrics():
    assert estimate_current(np.empty(0, np.int64), EVERY_4_S).summary.rows() == []


def test_detect_removes_the_current_of_an_earlier_replay(ictus, record, tmp_path):
    ictus("replay", record, "--port", "virtual", "--out", tmp_path)
    assert (tmp_path / f"{NAME}_current.tsv").exists()
    ictus("detect", record, "--out", tmp_path)
    assert not (tmp_path / f"{NAME}_current.tsv").exists()
    assert json.loads((tmp_path / "run.json").read_text())["recordings"][NAME]["current"] is None


def test_the_battery_and_the_front_end_can_be_chosen(ictus, record, tmp_path):
    wearable = ("--battery", 570, "--front-end", 0.87)
    ictus("replay", record, "--port", "virtual", *wearable, "--out", tmp_path)
    summary = json.loads((tmp_path / "run.json").read_text())["recordings"][NAME]["current"]
    assert summary["sleeping_ma"] == pytest.approx(1.8 + 0.87)
    assert summary["life_h"] == pytest.approx(570 / summary["mean_ma"])
