import os
import shutil
from collections import Counter
from dataclasses import fields

import numpy as np
import pytest

from ictus_device.model import OperatingPoint
from ictus_trainer import training
from ictus_trainer.detectors import by_name
from ictus_trainer.detectors.interface import Examples, Options
from ictus_trainer.evaluation import Scheme, cache, evaluate, tasks
from ictus_trainer.recordings.catalogue import open_annotated, open_recording
from ictus_trainer.training import examples_of
from tests.support.factories import signal_of

EVERYTHING = {"examples_of": 6, "fit_model": 2, "try_model": 2}


@pytest.fixture
def data(patients, tmp_path):
    return shutil.copytree(patients, tmp_path / "data")


@pytest.fixture
def run(data, tmp_path, monkeypatch):
    """Evaluate, and return the result and how often each kind of work was done."""
    done = Counter()

    def counted(name, work):
        return lambda *arguments: done.update([name]) or work(*arguments)

    for name in EVERYTHING:
        module = training if name == "fit_model" else tasks
        monkeypatch.setattr(module, name, counted(name, getattr(module, name)))

    def run(options=None, **more):
        done.clear()
        chosen = open_annotated([data]), by_name("knn"), Scheme.UNSEEN, options or Options()
        return evaluate(*chosen, cache=tmp_path / "cache", jobs=1, **more), dict(done)

    return run


def test_only_the_work_that_a_change_affects_is_done_again(run, data, monkeypatch):
    result, done = run()
    assert done == EVERYTHING
    assert run() == (result, {})
    assert run(learn=True, capacities=[8])[1] == {"try_model": 2}
    assert run(Options(seed=1))[1] == {"fit_model": 2, "try_model": 2}
    assert run(point=OperatingPoint("high"))[1] == {"fit_model": 2, "try_model": 2}
    assert run(Options(step_s=2))[1] == EVERYTHING
    one_record = {"examples_of": 1, "fit_model": 1, "try_model": 2}
    min(data.glob("*.tsv")).write_text("onset\tduration\teventType\n20\t30\tsz\n")
    assert run()[1] == one_record
    edf = min(data.glob("*.edf"))
    before = edf.stat()
    edf.write_bytes(edf.read_bytes()[:-2] + b"\1\1")
    os.utime(edf, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert run()[1] == one_record
    monkeypatch.setattr(cache, "code_digest", lambda: "another")
    assert run()[1] == EVERYTHING


def test_an_interrupted_run_resumes_and_a_damaged_entry_is_made_again(run, tmp_path):
    def interrupt(stage, done, total):
        if (stage, done) == ("Fitting", 1):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(progress=interrupt)
    resumed, done = run()
    assert done == {"fit_model": 1, "try_model": 2}
    for number, path in enumerate(sorted((tmp_path / "cache").glob("*/*/*"))):
        path.write_bytes(path.read_bytes()[1:] if number % 2 else b"")
    assert run() == (resumed, EVERYTHING)


def test_cached_features_equal_computed_ones(record, detector, tmp_path):
    recording, entry, signal = open_recording(record), by_name(detector), signal_of(detector)
    expected = examples_of(recording, entry.trainer(), signal)
    found = tasks.Features(tmp_path, recording, entry, signal).load()
    for field in fields(Examples):
        np.testing.assert_array_equal(
            vars(found)[field.name], vars(expected)[field.name], strict=True
        )
