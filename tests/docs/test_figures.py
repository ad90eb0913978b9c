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


def results(name, *keys):
    """Return the remaining cells, without intervals, of the results.md rows that start so."""
    rows = table(REFERENCE / "results.md", f"<!-- make results: {name} -->")
    return [
        [cell.partition(" (")[0] for cell in row[len(keys) :]]
        for row in rows
        if tuple(row[: len(keys)]) == keys
    ]


def false_alarms(pairs):
    counts, hours = zip(*pairs, strict=True)
    return f"{sum(map(int, counts))} in {sum(map(float, hours)):.1f} h"


def background_alarms(model):
    return false_alarms((row[2], row[1]) for row in results("background", model))


def cycles(detector):
    return f"{BENCH[detector]['cycles_with_history'] / 1e6:.2f} M"


def test_the_readmes_table_repeats_the_results_and_the_cycles_with_history(ecg_model):
    def network(recipe):
        ((before, _, after),) = results("unseen", recipe, "all 19")
        found = results("alarms", recipe, "all 19")[0][0]
        gmeans = f"{before}, and {after} after learning"
        return [gmeans, found, background_alarms(recipe), cycles("epilepsynet")]

    def gmean_and_found(detector, scheme):
        return results("forest and knn", f"`{detector} --scheme {scheme}`")[0][:2]

    ecg_gmean = results("ecg cascade", f"{ecg_model.device.confidence / 10_000:.2f}")[0][0]
    szdb = [row for row in results("ecg alarms") if row[0].startswith("szdb")]
    ecg_alarms = false_alarms((row[4], row[1]) for row in szdb)
    forest_alarms = background_alarms("forest, unseen")
    assert [row[1:] for row in table(README, "## Accuracy and cost")] == [
        network("`pretrained`"),
        network("`default`"),
        [*gmean_and_found("forest", "unseen"), forest_alarms, cycles("forest")],
        [gmean_and_found("forest", "personal")[0], "", "unmeasured", cycles("forest")],
        [gmean_and_found("knn", "personal")[0], "", "unmeasured", cycles("knn")],
        [ecg_gmean, szdb[0][2], ecg_alarms, f"at most {cycles('ecg')}"],
    ]


def test_the_readme_repeats_the_labelers_error_and_cycles():
    assert f"median error of {results('searches', 'fitted')[0][0]}," in text_of(README)
    assert f"estimated {BENCH['labeler']['cycles_estimate'] / 1e6:.0f} M cycles" in text_of(README)


def test_the_readme_repeats_the_model_cards_false_alarms():
    (measured,) = re.findall(r"\d+ false alarms in [\d.]+ h", text_of(README))
    assert measured in text_of(REFERENCE / "pretrained.md")


def test_the_cost_of_each_job_is_the_benchmarks():
    whole_window = {"cycles_estimate": BENCH["ecg"]["cycles_whole_window"]}
    names = ("forest", "forest_level_1", "forest_level_2", "epilepsynet", "knn", "ecg_level_1")
    jobs = [BENCH[name] for name in (*names, "ecg")]
    jobs += [whole_window, BENCH["labeler"], BENCH["labeler_published"]]
    columns = ("instructions", "cycles_estimate", "cycles_with_history", "ram_bytes", "flash_bytes")
    for row, job in zip(table(REFERENCE / "cost.md", "## On the Nucleo"), jobs, strict=True):
        for cell, column in zip(row[1:6], columns, strict=True):
            assert not cell or number(cell) == pytest.approx(job[column], rel=ROUNDING), row
    network, page = BENCH["epilepsynet"], text_of(REFERENCE / "cost.md")
    assert f"({network['macs']:,} multiply-accumulates)" in page
    assert f"take {network['instructions_per_mac']} instructions a multiply-accumulate" in page


def test_the_cost_of_each_kernel_is_the_benchmarks():
    rows = table(REFERENCE / "cost.md", "### Compared with other libraries")
    kernels = [job for name, job in BENCH.items() if "/" in name]
    for row, job in zip(rows, kernels, strict=True):
        counted = [job["instructions"], job["cycles_estimate"]]
        assert [number(cell) for cell in row[2:]] == pytest.approx(counted, rel=ROUNDING), row


def test_each_cascades_default_threshold_is_that_of_a_new_model(ecg_model, record):
    forest = train(open_annotated([record]), by_name("forest"), Options(recipe="cascade", trees=2))
    listed = [float(row[-1]) for row in table(REFERENCE / "cascade.md", "# Cascades")]
    assert listed == [model.device.confidence / 10_000 for model in (ecg_model, forest)]


def test_the_alarms_counts_are_those_of_new_models(models):
    forest, network = (models[name].device.alarm for name in ("forest", "epilepsynet"))
    page = text_of(REFERENCE / "detectors.md")
    assert f"after {forest.raise_after} seizure windows in a row ({network.raise_after} for" in page
    assert f"until {forest.release_after} seizure-free windows in a row" in page


def test_the_model_card_describes_the_pretrained_model(ictus):
    path = ROOT / "trainer" / "ictus_trainer" / "pretrained.ictus"
    model, page = (
        json.loads(ictus("inspect", path, "--json").out),
        text_of(REFERENCE / "pretrained.md"),
    )
    assert f"| {' and '.join(model['channels'])} in microvolts" in page
    assert f"an alarm after {model['alarm']['raise_after']} seizure decisions" in page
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
