"""The two studies in examples/, on less data than they take by default."""

import re
import runpy
import sys

import numpy as np
import onnxruntime
import pandas as pd
import pytest
from scipy.special import expit

from ictus_device.pipeline import cut, trace
from ictus_device.rerun import with_other_alarm
from ictus_protocol.messages import SCORE_ONE
from ictus_trainer.models.model_file import load_model
from ictus_trainer.recordings.catalogue import open_annotated
from ictus_trainer.recordings.streams import stream_of
from tests.support.requirements import ROOT, need_renode, need_toolchain

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.fixture
def study(monkeypatch, capsys):
    def run(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
        runpy.run_path(str(ROOT / "examples" / name), run_name="__main__")
        return capsys.readouterr().out

    return run


def test_the_comparison_writes_a_table_and_a_figure(study, data, tmp_path):
    assert "knn less forest" in study(
        "compare_detectors.py", data, tmp_path, "--cases", 2, "--people", 2
    )
    overall = pd.read_csv(tmp_path / "tables" / "overall.csv", index_col="model")
    assert overall.seizures.to_dict() == {"forest": 10, "knn": 10}
    assert (tmp_path / "tables" / "differences.tex").read_text().count("knn & forest") == 2
    assert (tmp_path / "figures" / "curve.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize("epochs", [2, pytest.param(12, marks=pytest.mark.slow)])
def test_the_network_agrees_with_onnxruntime_and_in_renode_with_the_desktop(
    study, data, tmp_path, epochs
):
    need_toolchain()
    need_renode()
    said = study("own_network.py", data / "chbmit", tmp_path, "--epochs", epochs)
    assert "nucleo-l476rg: 143 of 143 decisions equal the desktop's" in said
    assert float(re.search(r"(?m)^net +([\d.]+)", said)[1]) > 0.7  # gmean, on unseen people

    # The example leaves out the windows at a seizure's edges, which are the nearest to a threshold.
    model = load_model(tmp_path / "net.ictus").device
    session, same_class, same_state = onnxruntime.InferenceSession(tmp_path / "net.onnx"), [], []
    for recording in open_annotated(data / "chbmit" / f"chb0{number}" for number in (7, 8, 9)):
        stream = stream_of(recording, model.signal)
        windows = np.concatenate([each for each, _ in cut(model.signal, stream)])
        logits = np.array([session.run(None, {"microvolts": x[None]})[0].item() for x in windows])
        traced = trace(model, stream)
        in_float = traced.decisions.copy()
        in_float["score"] = np.rint(SCORE_ONE * expit(logits))
        states = with_other_alarm(traced._replace(decisions=in_float), model)["state"]
        same_class += ((logits > 0) == (traced.decisions["score"] > SCORE_ONE / 2)).tolist()
        same_state += (states == traced.decisions["state"]).tolist()
    print(f"of {len(same_class)}: {sum(same_class)} classes and {sum(same_state)} states agree")
    assert min(np.mean(same_class), np.mean(same_state)) >= 0.99
