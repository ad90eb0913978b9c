"""The core under libFuzzer, ASan and UBSan. Each harness says which invariants it checks."""

import os
import shutil

import pytest
from filelock import FileLock

from ictus_protocol.messages import Action, Request, Status
from ictus_trainer.detectors import DETECTORS, IMPORTED
from tests.fuzz import libfuzzer
from tests.fuzz.rounds import KEPT, LONG
from tests.support.requirements import need, need_libfuzzer

LONG_S = {"link": 150, "model": 150, "store": 150, "port": 40, "fifo": 40}  # and 10 for others
SHORT_INPUTS = {"link": 1500, "model": 6000, "store": 500, "port": 60, "fifo": 100}


def numbers(names):
    return {value for name, value in vars(names).items() if name.isupper()} - {0}


IDS = {number for entry in DETECTORS for number in (entry.id, entry.cascade_id) if number}
UPDATES = set(range(6))  # store.c's first steps
CHECKPOINTS = {
    "link": {
        "request": numbers(Request),
        "action": numbers(Action),
        "refusal": {Status.BAD_FRAME, Status.NO_SESSION, Status.BAD_SEQUENCE},
        "repeat": {0},
        "live": {0},
    },
    "model": {
        "status": {Status.OK, *range(Status.MODEL_DAMAGED, Status.MODEL_DETECTOR + 1)},
        "score": IDS | {IMPORTED.id},
        "lesson": IDS - {entry.id for entry in DETECTORS if entry.takes_ecg} | {IMPORTED.id},
    },
    "store": {"update": UPDATES, "cut": UPDATES, "health": {Status.OK, Status.STORE_VERSION}},
    "port": {"status": {Status.OK, Status.NO_RAM, Status.BAD_PORT}, "clips": {0, 1}},
    "fifo": {"lost": {0, 1}, "loose": {0, 1}},
    "resampler": {"rate": {200, 256}},
    "button": {"gesture": set(range(Action.UNDO + 1))},
}


@pytest.fixture(scope="session")
def programs(tmp_path_factory):
    """Built once, however many workers share the tests."""
    need_libfuzzer()
    own = tmp_path_factory.getbasetemp()
    folder = (own.parent if "PYTEST_XDIST_WORKER" in os.environ else own) / "harnesses"
    with FileLock(folder.with_suffix(".lock")):
        if not all((folder / name).exists() for name in CHECKPOINTS):
            libfuzzer.build(folder)
    return folder


@pytest.mark.parametrize("name", CHECKPOINTS)
def test_no_fuzzed_input_breaks_an_invariant(programs, name, tmp_path):
    if LONG:
        done = libfuzzer.run(programs, name, KEPT / name, f"-max_total_time={LONG_S.get(name, 10)}")
    else:
        options = "-seed=1", f"-runs={SHORT_INPUTS.get(name, 3000)}"
        done = libfuzzer.run(programs, name, tmp_path / name, *options)
    print(f"{name}: {done.inputs} inputs")
    assert done.reached == CHECKPOINTS[name]


@pytest.mark.skipif(not LONG, reason="measures the inputs that `make fuzz` keeps")
def test_the_fuzz_corpus_covers_nearly_all_of_the_core(tmp_path):
    need_libfuzzer()
    need(shutil.which("llvm-cov"), "llvm-cov: run `make fuzz`")
    libfuzzer.build(tmp_path, libfuzzer.PROFILED)
    for name in CHECKPOINTS:
        libfuzzer.run(tmp_path, name, KEPT / name, "-runs=0")
    files = libfuzzer.line_coverage(tmp_path)
    for name, (covered, count) in files.items():
        if covered < count:
            print(f"{name}: {covered} of {count} lines")
    covered, count = map(sum, zip(*files.values(), strict=True))
    print(f"the core: {covered} of {count} lines")
    assert covered > 0.9 * count
