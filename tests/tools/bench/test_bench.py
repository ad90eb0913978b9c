import json
from pathlib import Path

import numpy as np
import pytest

from ictus_tools.bench import desktop
from ictus_tools.bench.cpu import Cpu
from ictus_tools.bench.live import EXAMPLES_PER_HOUR
from ictus_tools.bench.timing import BRANCH_REFILL, Cost, block_cost
from ictus_tools.power import cascade_cost
from ictus_tools.targets.firmware.build import build_functions
from ictus_trainer.detectors import DETECTORS
from ictus_trainer.export.onnx_layers import count_macs
from ictus_trainer.models.model_file import PRETRAINED, PRETRAINED_1, load_model
from ictus_trainer.recordings.catalogue import find_recordings, open_recording
from ictus_trainer.recordings.overrides import Overrides
from ictus_trainer.recordings.recording import RecordingWarning
from ictus_trainer.recordings.streams import stream_of
from tests.support.factories import signal_of
from tests.support.recorders import record
from tests.support.requirements import need_cmsis_dsp, need_toolchain

BASELINE = json.loads(Path(__file__).with_name("bench_baseline.json").read_text())
BUDGETS = {
    "forest": 0.5e6,
    "epilepsynet": 0.5e6,
    "recurrent": 0.5e6,
    "knn": 0.5e6,
    "ecg": 1e6,
    "labeler": 40e6,
    "labeler_published": 40e6,
}


@pytest.mark.parametrize(
    ("code", "cost"),
    [
        ("0130 21fb0200", Cost(2, 2)),  # adds; smlad
        ("0868 4a68", Cost(2, 3)),  # two loads, pipelined
        ("f0b5", Cost(1, 6)),  # push {r4-r7, lr}
        ("90ed000b", Cost(1, 3)),  # vldr of a double word
        ("80ee200a", Cost(1, 14)),  # vdiv.f32
        ("30ee200a 20ee001a", Cost(2, 3)),  # a vmul that waits for a vadd
    ],
)
def test_cycles_follow_arms_timing_table(code, cost):
    assert block_cost(bytes.fromhex(code)) == cost


def test_emulator_counts_match_a_worked_loop_and_its_watched_function(tmp_path):
    need_toolchain()
    source = tmp_path / "loop.s"
    source.write_text("""
        .syntax unified
        .thumb_func
        outer: push {lr}; bl inner; adds r0, #7; pop {pc}
        .thumb_func
        inner: subs r0, #1; bne inner; bx lr
    """)
    cpu = Cpu(build_functions(tmp_path / "loop.elf", [source], []), watched=["inner"])
    assert cpu.call("outer", 10, counting=True) == 7
    assert cpu.last_cost().instructions == 4 + 21
    assert cpu.watched_cost("inner").instructions == 21
    # The call, and nine taken branches.
    assert cpu.watched_cost("inner").cycles == 21 + 10 * BRANCH_REFILL


def regressions(jobs, baseline):
    """Return Ictus's own counts that are more than 5% above the baseline's, or missing from it."""
    return [
        f"{job} {count}"
        for job, metrics in jobs.items()
        for count in (
            "instructions",
            "cycles_estimate",
            "cycles_with_history",
            "cycles_live",
            "cycles_whole_window",
        )
        if "/cmsis" not in job and "/emlearn" not in job
        if metrics.get(count, 0) > 1.05 * baseline.get(job, {}).get(count, 0)
    ]


def test_growth_of_over_5_percent_is_noticed():
    before = {name: {"instructions": 100} for name in "ab"}
    after = {name: {"instructions": n} for name, n in zip("abc", (105, 106, 1), strict=True)}
    assert regressions(after, before) == ["b instructions", "c instructions"]


def assert_within_budget(jobs):
    for job, budget in BUDGETS.items():
        assert jobs[job]["instructions"] < jobs[job]["cycles_estimate"] <= budget
        assert jobs[job]["ram_bytes"] <= 128 * 1024
        assert 0 < jobs[job]["stack_bytes"] < 2 * 1024
    assert jobs["live"]["cycles_estimate"] < jobs["live"]["cycles_with_wait_states"] <= 350_000
    assert jobs["current: in all"]["awake_percent_estimate"] < 1
    assert jobs["current: in all"]["days_on_225_mah"] >= 14
    assert jobs["forest"]["cycles_with_history"] <= 330_000
    for job in ("convolution/ictus", "epilepsynet"):  # SMLAD does two at most
        assert 0.5 < jobs[job]["instructions_per_mac"] <= 1.0
    assert jobs["recurrent"]["convolution_instructions_per_mac"] <= 1.0
    assert all(jobs[job]["instructions_per_mac"] <= 2.0 for job in jobs if ": dense" in job)
    assert jobs["ecg"]["cycles_estimate"] < jobs["ecg"]["cycles_whole_window"] <= 5e6
    for entry in DETECTORS:
        per_decision = jobs[entry.name]["cycles_live"] * signal_of(entry.name).step_s
        assert entry.typical_cycles == pytest.approx(per_decision, rel=0.05)


def assert_cascade_estimates_match(jobs):
    for name in (entry.name for entry in DETECTORS if entry.cascade_id):
        for level, shares in ((1, [1, 0]), (2, [0, 1])):
            estimate = cascade_cost.costs(name, signal_of(name), shares)
            for count in ("cycles_estimate", "cycles_classifying"):
                assert estimate[count] == pytest.approx(
                    jobs[f"{name}_level_{level}"][count], rel=0.05
                )


def assert_as_fast_as_the_peers(jobs):
    """emlearn's inline forest is faster, as docs/reference/cost.md says."""
    for job in {job for job in jobs if "/" in job} - {"forest/emlearn-inline"}:
        ours = jobs[job.split("/")[0] + "/ictus"]
        assert ours["cycles_estimate"] <= 1.05 * jobs[job]["cycles_estimate"], job


def test_every_job_keeps_to_its_budget_its_baseline_and_its_peers(ictus):
    need_toolchain()
    need_cmsis_dsp()
    jobs = json.loads(ictus("bench", "--json").out)
    assert_within_budget(jobs)
    assert_cascade_estimates_match(jobs)
    assert_as_fast_as_the_peers(jobs)
    assert regressions(jobs, BASELINE) == [], "if the work is worth its cost, run `make baseline`"
    assert jobs.keys() == BASELINE.keys()


def test_a_model_is_costed_alone_and_layer_by_layer(ictus):
    need_toolchain()
    jobs = json.loads(ictus("bench", "--json", "--model", "pretrained-1").out)
    shapes = ("convolution 8x24", "convolution 16x48", "convolution 16x80", "dense 64x54")
    layers = [f"layer {n}: {shape}" for n, shape in enumerate((*shapes, "dense 16x64"), 1)]
    assert [job for job in jobs if "current" not in job] == ["epilepsynet", "live", *layers]
    assert sum(jobs[each]["macs"] for each in layers) == count_macs(load_model(PRETRAINED_1).onnx)
    in_layers = sum(jobs[each]["cycles_estimate"] for each in layers)
    assert in_layers < jobs["epilepsynet"]["cycles_estimate"] < jobs["live"]["cycles_estimate"]


def test_a_board_keeps_as_many_examples_of_everyday_eeg_as_the_benchmark_counts(data):
    model = load_model(PRETRAINED).device
    paths = find_recordings([data / "everyday" / "daytime"])
    with pytest.warns(RecordingWarning, match="stands in"):
        streams = [
            stream_of(open_recording(p, Overrides(stand_in=True)), model.signal) for p in paths
        ]
    taken_s = record(model, [piece for stream in streams for piece in stream]).taken_s
    per_hour = np.bincount(taken_s // 3600)[1:-1]
    assert len(per_hour) >= 10
    assert per_hour.mean() == pytest.approx(EXAMPLES_PER_HOUR, rel=0.05)


def test_a_kernel_with_a_wrong_answer_gets_no_metrics():
    from ictus_tools.bench.peers.tasks import FILTER, Run

    for answer in (FILTER.expected * 1.01, FILTER.expected * np.nan):
        with pytest.raises(AssertionError, match="gets the filter wrong"):
            Run(FILTER, "a peer", answer, Cost(1, 1)).metrics()


@pytest.mark.slow
def test_without_cmsis_dsp_the_benchmark_says_so_and_shows_the_rest(ictus, monkeypatch, tmp_path):
    need_toolchain()
    monkeypatch.setattr("ictus_tools.bench.peers.cmsis._FOLDER", tmp_path)
    outcome = ictus("bench")
    assert "CMSIS-DSP is missing" in outcome.err
    assert "convolution/portable-c" in outcome.out
    assert "cmsis" not in outcome.out


def test_the_desktop_benchmark_measures_the_given_models_alone(ictus, monkeypatch, model_files):
    monkeypatch.setattr(desktop, "HOURS", (0.1,))
    models = ("--model", "pretrained", "--model", model_files["recurrent"])
    jobs = json.loads(
        ictus("bench", "--desktop", "--json", *models, "--model", model_files["knn"]).out
    )
    detecting = [f"{name}/0.1h" for name in ("pretrained", model_files["recurrent"], "knn")]
    assert list(jobs) == detecting
    assert all(metrics["times_real_time"] > 0 for metrics in jobs.values())
    assert all(10 < jobs[job]["peak_mib"] < 10_000 for job in detecting)  # in the right unit
    assert all(10 < jobs[job]["report_kib"] < 200 for job in detecting)


@pytest.mark.slow
def test_the_desktop_benchmark_measures_each_detector_and_both_kinds_of_features(
    ictus, monkeypatch
):
    monkeypatch.setattr(desktop, "HOURS", (0.1,))
    jobs = json.loads(ictus("bench", "--desktop", "--json").out)
    detecting = [f"{entry.name}/0.1h" for entry in DETECTORS]
    assert list(jobs) == [*detecting, "features/ictus", "features/pywavelets+antropy"]
    assert all(metrics["times_real_time"] > 0 for metrics in jobs.values())


def test_desktop_and_board_options_conflict(refusal):
    assert "leave out one" in refusal("bench", "--desktop", "--board", "micropython")
