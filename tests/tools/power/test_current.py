"""The estimate of current, and battery life."""

import json
from types import SimpleNamespace

import numpy as np
import pytest

from ictus_tools.power.current import Wearable, estimate_current
from ictus_tools.power.profiles import ADS1292, ADS1299, PAPER, Line, Profile
from ictus_tools.targets.table import NUCLEO_L476RG
from tests.support.requirements import need_micropython

NAME = "sub-c_acq-synthetic_run-01"
EVERY_4_S = SimpleNamespace(step_s=4.0, window_s=4.0)
PAPER_WEARABLE = Wearable(225, 4.6, PAPER)


def estimate(active_s, wearable=PAPER_WEARABLE):
    cycles = np.full(10, round(active_s * NUCLEO_L476RG.clock_hz))
    return estimate_current(cycles, EVERY_4_S, wearable).summary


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
        ("estimated for", "a live STM32L476, by the profile paper"),
    ]
    assert round(estimate(0).life_h, 1) == 35.2


@pytest.mark.parametrize(("active_s", "life"), [(3, "2.71 days"), (3.08, "2.65 days")])
def test_the_estimate_gives_the_e_glass_papers_battery_life_at_a_duty_of_75_percent(active_s, life):
    """docs/reference/current.md says where these inputs come from."""
    profile = Profile("e-Glass", 10.5 - 0.018, (Line("asleep", 0.018),), 0, (Line("ADC", 0.87),))
    summary = estimate(active_s, Wearable(570, 0.87, profile))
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


def current_of(ictus, record, out, *options, port="virtual"):
    ictus("replay", record, "--port", port, *options, "--out", out)
    return json.loads((out / "run.json").read_text())["recordings"][NAME]["current"]


def test_the_default_estimate_is_by_the_data_sheets_and_adds_up_its_lines(ictus, record, tmp_path):
    summary = current_of(ictus, record, tmp_path)
    assert (summary["chip"], summary["profile"]) == ("STM32L476", "ads1292")
    assert summary["mean_ma"] == pytest.approx(sum(line["ma"] for line in summary["budget"]))
    assert 14 < summary["life_h"] / 24 < 225 / 0.315 / 24


def test_a_profile_can_be_chosen_and_its_front_end_replaced(ictus, record, tmp_path):
    assert 34 < current_of(ictus, record, tmp_path, "--profile", "paper")["life_h"] < 35.2
    chip = current_of(ictus, record, tmp_path, "--profile", "ads1299", "--front-end", 0)
    assert chip["front_end_ma"] == 0 < chip["mean_ma"] < 0.3


def test_a_converter_draws_its_loads_power_from_the_cell_over_its_efficiency():
    assert ADS1292.front_end_ma == pytest.approx(0.315 * 3 / 2.8 / 0.88 + 0.001)
    assert ADS1299.front_end_ma == pytest.approx((4.06 * 5 + 0.54 * 3) / 2.8 / 0.88 + 0.002)


def test_another_chip_gets_no_estimate(ictus, record, tmp_path):
    need_micropython()
    summary = current_of(ictus, record, tmp_path, port="micropython")
    assert (summary["mean_ma"], summary["life_h"]) == (None, None)
    assert "only for an STM32L476" in summary["caveats"][0]
    assert (tmp_path / "report.html").exists()


def test_measure_reads_a_meter_without_a_board(ictus):
    given = ("--meter", "ppk2-simulated", "--seconds", 1, "--front-end", 0)
    summary = json.loads(ictus("measure", *given, "--json").out)
    assert summary["basis"] == "simulated"
    assert summary["sleeping_ma"] == pytest.approx(1.8, rel=0.02)
    assert summary["life_h"] == pytest.approx(225 / summary["mean_ma"])


def test_measure_refuses_a_file(refusal, record):
    assert "no live meter" in refusal("measure", "--meter", record)
