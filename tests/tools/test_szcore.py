"""The container's entry point, run by its Dockerfile's own command but with no Docker."""

import os
import re
import subprocess
import sys
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest

from ictus_trainer.models.model_file import PRETRAINED_1
from ictus_trainer.recordings import synthetic
from ictus_trainer.recordings.recording import Span
from tests.support.factories import read_table, write_edf
from tests.support.requirements import ROOT

DOCKERFILE = (ROOT / "tools" / "szcore" / "Dockerfile").read_text()
DEFAULTS = dict(re.findall(r"(?m)^ARG (\w+)=(.*)", DOCKERFILE))
# As SzCORE's checks require, and as it converts every data set.
HEADER = "onset\tduration\teventType\tconfidence\tchannels\tdateTime\trecordingDuration"
ELECTRODES = "Fp1 F3 C3 P3 O1 F7 T3 T5 Fz Cz Pz Fp2 F4 C4 P4 O2 F8 T4 T6".split()  # noqa: SIM905


def write_unipolar(path, seizure, seconds=70):
    rng = np.random.default_rng(1)
    signals = dict(zip(ELECTRODES, rng.normal(0, 3, (19, seconds * 256)), strict=True))
    signals["F7"], signals["F8"] = synthetic.generate(rng, seconds, seizure)
    average = np.mean([*signals.values()], axis=0)
    return write_edf(path, {f"{name}-Avg": x - average for name, x in signals.items()})


@pytest.fixture
def container(tmp_path):
    def run(recording, events, model=ROOT / DEFAULTS["MODEL"]):
        command = re.search(r"(?m)^CMD (.*)", DOCKERFILE)[1]
        command = re.sub('"/(data|output)/', r'"\1/', command)
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        given = {"INPUT": recording, "OUTPUT": events, "MODEL": str(model), "PATH": path}
        environment = os.environ | DEFAULTS | given | {"HOME": str(tmp_path / "nonexistent")}
        return subprocess.run(
            ["sh", "-c", command], cwd=tmp_path, env=environment, capture_output=True, text=True
        )

    return run


def test_its_events_are_those_of_detect(ictus, container, tmp_path):
    recording = write_unipolar(tmp_path / "data" / "sub-01" / "a b_eeg.edf", Span(30, 25))
    ictus("detect", recording, "--model", "pretrained-1", "--out", tmp_path / "detected")
    recording.with_name("a b_events.tsv").write_text("not even a table")
    done = container("sub-01/a b_eeg.edf", "sub-01/a b_events.tsv", PRETRAINED_1)
    assert (done.returncode, done.stderr) == (0, "")
    events = tmp_path / "output" / "sub-01" / "a b_events.tsv"
    assert events.read_text().partition("\n")[0] == HEADER
    (row,), (expected,) = read_table(events), read_table(*tmp_path.glob("detected/*_events.tsv"))
    assert datetime.strptime(row.pop("dateTime"), "%Y-%m-%d %H:%M:%S")
    assert row.items() < expected.items()
    assert (row["eventType"], 30 < float(row["onset"]) < 55) == ("sz", True)


def test_no_alarm_is_one_background_row_and_no_decision_is_an_error(container, tmp_path):
    write_unipolar(tmp_path / "data" / "quiet.edf", None)
    write_unipolar(tmp_path / "data" / "short.edf", None, seconds=2)
    assert container("quiet.edf", "quiet.tsv").returncode == 0
    (row,) = read_table(tmp_path / "output" / "quiet.tsv")
    assert (row["eventType"], row["duration"], row["recordingDuration"]) == (
        "bckg",
        "70.00",
        "70.00",
    )
    done = container("short.edf", "short.tsv")
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "less than one window" in done.stderr
    assert not (tmp_path / "output" / "short.tsv").exists()
