"""`ictus evaluate` with finished models, and with several detectors."""

import csv
import json
import shutil
from xml.etree import ElementTree

import numpy as np
import pytest

from ictus_trainer.evaluation.metrics import difference, summarise
from ictus_trainer.scoring import Score
from tests.support.factories import write_edf


@pytest.fixture
def evaluate(ictus, tmp_path):
    """Return what the command said, and its scores.json or comparison.json."""

    def run(*arguments):
        said = ictus("evaluate", *arguments, "--jobs", 1, "--out", tmp_path / "out")
        (scores,) = tmp_path.glob("out/*.json")
        return said, json.loads(scores.read_text())

    return run


def test_a_finished_model_is_scored_as_detect_runs_it(ictus, evaluate, patients, tmp_path):
    chosen = ("--model", "pretrained-1", "--min-duration", 5)
    said, scores = evaluate(patients, *chosen)
    ictus("detect", patients, *chosen, "--out", tmp_path / "detected")
    (summary,) = tmp_path.glob("detected/*.json")
    latencies_s = [
        x
        for each in json.loads(summary.read_text())["recordings"].values()
        for x in each["latencies_s"]
    ]
    assert (scores["overall"]["seizures_found"], len(latencies_s)) == (6, 6)
    assert scores["overall"]["latency_s"] == np.median(latencies_s)
    assert (scores["scheme"], scores["model"]["seen"], said.err.count("optimistic")) == (
        None,
        [],
        0,
    )
    for figure in ("curve", "gmean", "sweep"):
        assert (
            ElementTree.parse(tmp_path / "out" / "figures" / f"{figure}.svg")
            .getroot()
            .tag.endswith("svg")
        )


def test_a_model_scored_on_its_training_data_is_said_to_be(
    evaluate, patients, model_files, tmp_path
):
    said, scores = evaluate(patients, "--model", model_files["knn"])
    assert len(scores["model"]["seen"]) == 6
    for shown in (said.err, (tmp_path / "out" / "report.html").read_text()):
        assert "its scores are optimistic" in shown


def test_compared_detectors_score_as_each_does_alone(evaluate, patients, tmp_path):
    both = ("--detector", "forest:cascade", "--detector", "knn", "--model", "pretrained")
    _, alone = evaluate(patients, "--detector", "knn", "--scheme", "first", "--learn")
    said, compared = evaluate(patients, *both, "--trees", 6, "--scheme", "first", "--learn")
    forest, knn, model = compared["scores"].values()
    assert knn == alone
    assert [each["overall"]["seizures"] for each in (forest, knn, model)] == [4, 4, 4]
    assert (bool(forest["cascade"]), forest["learning"], bool(model["learning"])) == (
        True,
        [],
        True,
    )
    for row, scores in zip(compared["differences"], (knn, model), strict=True):
        assert (row["baseline"], row["resampled"], row["pairs"]) == ("forest:cascade", "people", 2)
        assert row["gmean"] == pytest.approx(
            scores["overall"]["gmean"] - forest["overall"]["gmean"]
        )
    # A quarter of the draws have each of two people alone, so those are the interval's ends.
    low, high = sorted(
        x["gmean"] - forest["patients"][k]["gmean"] for k, x in model["patients"].items()
    )
    assert row["intervals"]["gmean"] == pytest.approx([low, high])
    assert f"{100 * row['gmean']:.1f} ({100 * low:.1f} to {100 * high:.1f})" in said.out
    assert [path.name for path in tmp_path.glob("out/figures/*")] == ["curve.svg"]


def test_pairing_finds_a_small_steady_gain_among_people_who_differ_widely():
    def person(found, false_alarms):
        return Score(
            seizures=100, seizures_found=found, false_alarms=false_alarms, seizure_free_s=86400
        )

    old = [person(found, found) for found in range(10, 90, 10)]
    new = [
        person(x.seizures_found + 2 + n % 2, x.false_alarms - 1 - n % 2) for n, x in enumerate(old)
    ]
    paired = difference(new, old, average=True)
    assert (paired["found_share"], paired["false_alarms_a_day"]) == pytest.approx((0.025, -1.5))
    low, high = paired["intervals"]["found_share"]
    assert 0.02 <= low < 0.025 < high <= 0.03
    assert np.ptp(summarise(new, average=True)["intervals"]["found_share"]) > 0.2


def test_what_one_cannot_score_is_left_out_for_all_and_names_stay_text(
    ictus, evaluate, patients, tmp_path
):
    person = tmp_path / "=1+1 & 5%_{x}"
    person.mkdir()
    for path in patients.glob("sub-a*"):
        shutil.copy(path, person / path.name.removeprefix("sub-"))
    noise = np.random.default_rng(0).normal(0, 20, 5120)
    write_edf(person / "left.edf", {"F7-T7": noise})
    for name in ("kim", "lee"):
        write_edf(tmp_path / name / "awake.edf", {"F7-T7": noise, "F8-T8": -noise})
    chosen = ("--detector", "knn", "--channels", "F7-T7", "--model", "pretrained")
    said, compared = evaluate(person, tmp_path / "kim", *chosen, "--scheme", "personal")
    assert "left.edf is not scored: channel F8-T8 is missing" in said.err
    assert "kim is not scored" in said.err
    for scores in compared["scores"].values():
        assert (scores["overall"]["duration_s"], scores["seizure_free"]) == (300, None)
    assert [(x["resampled"], x["pairs"]) for x in compared["differences"]] == [("recordings", 3)]

    tables = tmp_path / "out" / "tables"
    rows = csv.DictReader((tables / "patients.csv").read_text().splitlines())
    assert {row["patient"] for row in rows} == {f"'{person.name}"}
    assert r"knn & =1+1 \& 5\%\_\{x\} & " in (tables / "patients.tex").read_text()
    # Its tables are no recordings, and people with no seizures have only false alarms to compare.
    shutil.rmtree(person)
    _, compared = evaluate(tmp_path, "--model", "pretrained", "--model", "pretrained-1")
    assert [(x["group"], x["pairs"]) for x in compared["differences"]] == [("seizure_free", 2)]
    assert not (tables / "patients.csv").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "give a --detector, or a finished --model"),
        (("--detector", "knn"), "give a --scheme"),
        (("--model", "pretrained", "--trees", 5), "leave --trees out"),
        (("--model", "pretrained", "--step", 2), "leave --step out"),
        (("--model", "pretrained", "--folds", 3), "leave --folds out"),
        (("--model", "pretrained", "--seed", 3), "leave --seed out"),
        (("--model", "pretrained-1", "--sensitivity", "low"), "has no low sensitivity"),
        (("--detector", "knn", "--detector", "forest", "--epochs", 2), "knn has no --epochs"),
        (("--detector", "knn:best"), "has no recipe 'best'"),
        (("--detector", "knn:paper", "--recipe", "paper"), "leave --recipe out"),
    ],
)
def test_an_option_that_would_do_nothing_is_refused(
    refusal, patients, tmp_path, arguments, message
):
    assert message in refusal("evaluate", patients, *arguments, "--out", tmp_path)
