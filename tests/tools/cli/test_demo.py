from dataclasses import replace

from ictus_tools.cli import demo
from ictus_trainer.network.recipes import RECIPES


def test_with_no_data_and_no_tools_the_demo_says_so_and_still_runs(ictus, tmp_path, monkeypatch):
    monkeypatch.setenv("ICTUS_DATA", str(tmp_path))
    monkeypatch.setattr(demo, "has_toolchain", lambda: False)
    monkeypatch.setitem(RECIPES, "default", replace(RECIPES["default"], epochs=4))
    outcome = ictus("demo", "--out", tmp_path)
    assert "This EEG is synthetic" in outcome.out
    assert "toolchain is missing" in outcome.err
    trained, _, pretrained = outcome.out.partition("== recurrent: the pretrained model")
    assert trained.count("detected, with a latency") == 4
    assert "labelled seizure from" in pretrained
    assert "This ECG is synthetic" in (tmp_path / "ecg" / "report.html").read_text()
    for detector in ("forest", "epilepsynet", "knn", "recurrent"):
        assert "This EEG is synthetic" in (tmp_path / detector / "report.html").read_text()
