"""`ictus evaluate`, as a user runs it."""

import json
import socket

import numpy as np
import pytest
from distributed import LocalCluster
from timescoring.annotations import Annotation
from timescoring.scoring import EventScoring

from ictus_protocol import IctusError
from ictus_trainer.evaluation import cache, tasks, workers
from ictus_trainer.models.model_file import Model, save_model
from ictus_trainer.progress import silent
from ictus_trainer.recordings import synthetic
from tests.support.factories import loudness_model, read_table, tone, write_edf

FOREST = ("--detector", "forest", "--trees", 9)


@pytest.fixture
def cluster(tmp_path):
    with LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        local_directory=tmp_path,
    ) as started:
        yield started


def scores_in(folder):
    return json.loads((folder / "scores.json").read_text())


def write_seizure_free(path, channels=synthetic.CHANNELS):
    eeg = synthetic.generate(np.random.default_rng(len(path.name)), 36, None)
    return write_edf(path, zip(channels, eeg, strict=True))


@pytest.mark.parametrize(("scheme", "seizures"), [("personal", 6), ("past", 4), ("unseen", 6)])
def test_each_patient_is_scored(ictus, patients, tmp_path, scheme, seizures):
    said = ictus("evaluate", patients, *FOREST, "--jobs", 1, "--scheme", scheme, "--out", tmp_path)
    scores = scores_in(tmp_path)
    overall, gmeans = scores["overall"], [scores["patients"][f"sub-{c}"]["gmean"] for c in "ab"]
    assert overall["gmean"] == pytest.approx(np.mean(gmeans))
    assert min(gmeans) > 0.9
    assert (overall["events_detected"], overall["duration_s"]) == (seizures, 100 * seizures)
    assert 0 < overall["latency_s"] < 10
    assert overall["false_alarms_a_day"] is None
    for shown in (said.out, (tmp_path / "report.html").read_text()):
        assert "sub-b" in shown
        assert f"0 in {overall['seizure_free_s'] / 3600:.2f} h" in shown


def test_seizure_free_people_are_scored_apart_and_test_only_files_are_not_trained_on(
    ictus, patients, tmp_path, monkeypatch
):
    trained, examples_of = set(), tasks.examples_of
    monkeypatch.setattr(
        tasks, "examples_of", lambda r, *x: trained.add(r.name) or examples_of(r, *x)
    )
    names = ("clinic_01_1", "clinic_01_2", "headset_01", "headset_03", "<b>/night")
    paths = [write_seizure_free(tmp_path / "free" / f"{name}.edf") for name in names]
    write_seizure_free(tmp_path / "free" / "frontal.edf", ("FP1-F3", "FP2-F4"))
    chosen = (*FOREST, "--scheme", "unseen", "--folds", 2, "--jobs", 1, "--out", tmp_path)
    outcome = ictus("evaluate", patients, tmp_path / "free", "--test-only", *paths[2:], *chosen)
    assert {name for name in trained if not name.startswith("sub-")} == set(names[:2])
    scores = scores_in(tmp_path)
    assert list(scores["seizure_free_people"]) == ["<b>", "clinic_01", "headset_01", "headset_03"]
    assert (scores["seizure_free"]["duration_s"], scores["overall"]["duration_s"]) == (180, 600)
    assert "frontal.edf is not scored: channel F7-T7 is missing" in outcome.err
    assert "&lt;b&gt;" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--scheme", "past", "--learn"), "leaves no record to --learn from"),
        (("--scheme", "unseen", "--resize", 8), "add --learn"),
        (("--scheme", "unseen", "--learn", "--resize", 2), "capacity cannot be 2"),
        (("--scheme", "unseen", "--channels", "C3-P3"), "channel C3-P3 is missing"),
        (("--scheme", "unseen", "--test-only", "absent"), "absent: there is no such file"),
    ],
)
def test_a_mistake_gets_one_message(refusal, patients, tmp_path, arguments, message):
    chosen = ("--detector", "knn", "--jobs", 1, "--out", tmp_path)
    assert message in refusal("evaluate", patients, *chosen, *arguments)


def test_a_scheduler_that_does_not_answer_gets_one_message(
    refusal, patients, tmp_path, monkeypatch
):
    monkeypatch.setattr(workers, "_CONNECT_S", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        chosen = ("--scheme", "unseen", "--scheduler", f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
        assert "no Dask scheduler" in refusal(
            "evaluate", patients, *FOREST, *chosen, "--out", tmp_path
        )


@pytest.mark.parametrize(
    "chosen",
    [
        ("--detector", "knn"),
        pytest.param(("--detector", "epilepsynet", "--epochs", 2), marks=pytest.mark.slow),
    ],
)
def test_a_cluster_and_several_cores_score_as_one_core_does(
    ictus, cluster, patients, tmp_path, chosen
):
    def scores(name, *how):
        ictus(
            "evaluate",
            patients,
            *chosen,
            "--scheme",
            "unseen",
            "--learn",
            *how,
            "--out",
            tmp_path / name,
        )
        return scores_in(tmp_path / name)

    spread = scores("cluster", "--scheduler", cluster.scheduler_address)
    assert cluster.scheduler.n_tasks == 6 + 2 + 2
    assert spread == scores("one", "--jobs", 1) == scores("two", "--jobs", 2)


def test_a_worker_must_see_the_files_and_have_the_same_libraries(cluster, tmp_path):
    def start(*shared):
        with workers.start_workers(silent, 1, cluster.scheduler_address, shared):
            pass

    start(tmp_path)
    with pytest.raises(IctusError, match=r"cannot see .*absent"):
        start(tmp_path, tmp_path / "absent")
    with cluster.get_client() as client:
        client.run(lambda: (cache._LIBRARIES.remove("numpy"), cache.code_digest.cache_clear()))
    with pytest.raises(IctusError, match="other versions"):
        start(tmp_path)


def test_detect_and_replay_count_events_as_timescoring_does(ictus, tmp_path):
    bursts = [(10, 10), (6, 300), (30, 10), (6, 300), (150, 10), (6, 300), (162, 10)]
    path = write_edf(tmp_path / "a.edf", zip(synthetic.CHANNELS, tone(*bursts).T / 4, strict=True))
    seizures = [(200, 210), (240, 250), (350, 360)]
    rows = "".join(f"{onset}\t{end - onset}\tsz\n" for onset, end in seizures)
    (tmp_path / "a_events.tsv").write_text("onset\tduration\teventType\n" + rows)
    save_model(Model(loudness_model(), {}), tmp_path / "m.ictus")
    for command in (["detect"], ["replay", "--port", "virtual"]):
        out = tmp_path / command[0]
        said = ictus(*command, path, "--model", tmp_path / "m.ictus", "--out", out).out
        events = [
            (float(e["onset"]), float(e["duration"])) for e in read_table(out / "a_events.tsv")
        ]
        alarms = [(onset, onset + duration) for onset, duration in events]
        theirs = EventScoring(Annotation(seizures, 1, 370), Annotation(alarms, 1, 370))
        ours = json.loads((out / "run.json").read_text())["recordings"]["a"]
        assert (len(alarms), theirs.refTrue, theirs.tp, theirs.fp) == (3, 2, 1, 1)
        assert (ours["events"], ours["events_detected"], ours["false_alarms"]) == (2, 1, 1)
        assert (said.count("detected"), said.count("missed"), "1 false alarm;" in said) == (
            1,
            1,
            True,
        )
