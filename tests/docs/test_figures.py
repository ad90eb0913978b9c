"""Figures in the manual that repeat the code, the benchmark's baseline or results.md."""

import json
import re

import pytest

from ictus_trainer.detectors import by_name
from ictus_trainer.detectors.interface import Options
from ictus_trainer.recordings import limits
from ictus_trainer.recordings.catalogue import open_annotated
from ictus_trainer.training import train
from tests.docs.pages import README, REFERENCE, table
from tests.support.requirements import ROOT

BENCH = json.loads((ROOT / "tests/tools/bench/bench_baseline.json").read_text())
ROUNDING = 0.007  # the pages give two or three significant digits


def text_of(page):
    return " ".join(page.read_text().split())


def number(cell):
    """Read "305,000" or "2.47 M"."""
    return float(cell.removesuffix(" M").replace(",", "")) * (1e6 if cell.endswith(" M") else 1)


def measured(page, marker, key):
    """Return the other cells, without intervals, of the first generated row that starts so."""
    row = next(row for row in table(REFERENCE / page, f"<!-- make {marker} -->") if row[0] == key)
    return [cell if "%)" in cell else cell.partition(" (")[0] for cell in row[1:]]


def cycles(job, metric="cycles_live"):
    return f"{BENCH[job][metric] / 1e6:.2f} M"


def test_the_readmes_table_repeats_the_results_and_a_live_boards_cycles():
    def shipped(name):
        *_, found, _, _, rate = measured("pretrained.md", "pretrained: points", f"`{name}`")
        return [found, rate, cycles("live", "cycles_estimate")]

    borrowing = "`forest --scheme personal --borrow ...`"
    forest = measured("results.md", "results: forest and knn", borrowing)
    ecg = measured("results.md", "results: ecg alarms", "szdb, with a seizure")
    assert [row[1:] for row in table(README, "## Accuracy and cost")] == [
        *map(shipped, ("low", "normal", "high")),
        [*forest[1:3], cycles("forest")],
        [ecg[1], ecg[4], f"at most {cycles('ecg')}"],
    ]


def test_the_readmes_headline_is_the_model_cards():
    *_, found, latency, _, rate = measured("pretrained.md", "pretrained: points", "`normal`")
    pair = f"finds {found} seizures of 20 s or more, with {rate} false alarms a day"
    assert f"{pair}**, after a median of {latency}." in text_of(README)
    assert f"estimated {BENCH['labeler']['cycles_estimate'] / 1e6:.0f} M cycles" in text_of(README)


def test_the_cost_of_each_job_is_the_benchmarks():
    whole_window = {"cycles_estimate": BENCH["ecg"]["cycles_whole_window"]}
    names = ("forest", "forest_level_1", "forest_level_2", "epilepsynet", "recurrent", "knn")
    jobs = [BENCH[name] for name in (*names, "ecg_level_1", "ecg")]
    jobs += [whole_window, BENCH["labeler"], BENCH["labeler_published"]]
    columns = (
        "instructions",
        "cycles_estimate",
        "cycles_with_history",
        "cycles_live",
        "ram_bytes",
        "flash_bytes",
    )
    for row, job in zip(table(REFERENCE / "cost.md", "## On the Nucleo"), jobs, strict=True):
        for cell, column in zip(row[1:7], columns, strict=True):
            assert not cell or number(cell) == pytest.approx(job[column], rel=ROUNDING), row
    network, page = BENCH["epilepsynet"], text_of(REFERENCE / "cost.md")
    assert f"({network['macs']:,} multiply-accumulates)" in page
    assert f"EpilepsyNet's take {network['convolution_instructions_per_mac']}, and" in page


def test_the_cost_of_a_live_second_and_of_each_layer_is_the_benchmarks():
    listed = re.search(r"estimated ([\d,]+) cycles a second", text_of(REFERENCE / "cost.md"))
    assert number(listed[1]) == pytest.approx(
        BENCH["live"]["cycles_with_wait_states"], rel=ROUNDING
    )
    layers = [job for name, job in BENCH.items() if name.startswith("layer ")]
    columns = ("macs", "instructions", "cycles_estimate", "instructions_per_mac")
    for row, job in zip(
        table(REFERENCE / "cost.md", "## A live board's second"), layers, strict=True
    ):
        counted = [job[column] for column in columns]
        assert [number(cell) for cell in row[1:]] == pytest.approx(counted, rel=ROUNDING), row


def test_the_cost_of_each_kernel_is_the_benchmarks():
    rows = table(REFERENCE / "cost.md", "### Compared with other libraries")
    kernels = [job for name, job in BENCH.items() if "/" in name]
    for row, job in zip(rows, kernels, strict=True):
        counted = [job["instructions"], job["cycles_estimate"]]
        assert [number(cell) for cell in row[2:4]] == pytest.approx(counted, rel=ROUNDING), row


def test_each_cascades_default_threshold_is_that_of_a_new_model(ecg_model, record):
    forest = train(open_annotated([record]), by_name("forest"), Options(recipe="cascade", trees=2))
    listed = [float(row[-1]) for row in table(REFERENCE / "cascade.md", "# Cascades")]
    assert listed == [model.device.confidence / 10_000 for model in (ecg_model, forest)]


def test_the_alarms_counts_are_those_of_new_models(models):
    for name, *cells in table(REFERENCE / "detectors.md", "| Detector | Scores averaged |"):
        rule = models[name.strip("`")].device.alarm
        counts = [rule.smoothing, rule.threshold / 10_000, rule.raise_after, rule.release_after]
        assert list(map(float, cells)) == counts


def test_the_model_card_describes_the_pretrained_model(ictus):
    path = ROOT / "trainer" / "ictus_trainer" / "pretrained.ictus"
    model, page = (
        json.loads(ictus("inspect", path, "--json").out),
        text_of(REFERENCE / "pretrained.md"),
    )
    assert f"| {' and '.join(model['channels'])} in microvolts" in page
    rule = model["alarm"]
    assert f"| `normal` | {rule['threshold'] / 10_000:.2f} | {rule['raise_after']} s |" in page
    assert (
        f"{model['device_bytes'] / 1000:.1f} KB on a board, with {model['signatures']} signatures "
        f"and capacity for {model['signature_capacity']} |"
    ) in page


def test_the_default_settings_are_those_of_a_new_board(ictus):
    settings = json.loads(ictus("device", "settings", "--port", "virtual", "--json").out)
    listed = [row[1] for row in table(REFERENCE / "learning.md", "| `ictus device settings` |")]
    assert listed == [
        str(settings["length_s"]),
        f"`{settings['search']}`",
        "on" if settings["learn_unconfirmed"] else "off",
        f"`{settings['sensitivity']}`",
        str(settings["cancel_delay_s"]),
        f"the model's {settings['confidence']}",
    ]


@pytest.mark.parametrize(
    ("what", "limit"),
    [
        ("signals", f"{limits.MAX_SIGNALS:,},"),
        ("a recording,", f"{limits.MAX_DAYS} days"),
        ("gaps", f"{limits.MAX_GAPS:,}"),
        ("a table's rate", f"{limits.MIN_RATE_HZ} to {limits.MAX_RATE_HZ:,} Hz"),
        ("a line of text", f"{limits.MAX_WFDB_HEADER_BYTES:,} characters"),
        ("a file of", f"{limits.MAX_ANNOTATION_BYTES >> 20} MiB, and {limits.MAX_EVENTS:,} events"),
        ("a recording's seizures", f"{limits.MAX_SEIZURES:,}"),
    ],
)
def test_the_limits_on_recordings_are_the_readers(what, limit):
    rows = table(REFERENCE / "recordings.md", "## Limits")
    (listed,) = (row[1] for row in rows if row[0].startswith(what))
    assert re.match(rf"{re.escape(limit)}(?![\d,])", listed)


def test_the_budget_of_current_is_the_benchmarks():
    lines = {name: job for name, job in BENCH.items() if name.startswith("current: ")}
    rows = table(REFERENCE / "current.md", "## The estimate")
    for (name, microamperes, awake, *_), (job, line) in zip(rows, lines.items(), strict=True):
        assert f"current: {name}" == job
        listed = float(microamperes), float(awake or 0)
        assert listed == pytest.approx(tuple(line.values())[:2], abs=0.002, rel=ROUNDING)
    days = BENCH["current: in all"]["days_on_225_mah"]
    assert f"{days} days on 225 mAh" in text_of(REFERENCE / "current.md")
    assert f"to last {days:.0f} days" in text_of(README)
