"""The chb01 records through each engine, against `ictus detect`."""

import numpy as np
import pytest

from ictus_tools.boards.board import Board
from ictus_tools.boards.link import Link
from ictus_tools.cli.replay import replay_on
from ictus_tools.report.run_folder import RunFolder
from ictus_trainer.models.model_file import PRETRAINED, load_model
from tests.support.factories import read_table
from tests.support.micropython_engines import open_engine

IN_PYTHON = ("forest", "epilepsynet", "pretrained")


@pytest.mark.parametrize(
    ("detector", "engines"),
    [
        ("forest", ["native", "viper"]),
        *((detector, ["native"]) for detector in ("knn", "epilepsynet", "pretrained")),
        *(pytest.param(detector, ["viper"], marks=pytest.mark.slow) for detector in IN_PYTHON[1:]),
        *(pytest.param(detector, ["ulab"], marks=pytest.mark.slow) for detector in IN_PYTHON),
    ],
    ids=str,
)
def test_the_native_engine_equals_the_desktop_and_the_python_engine_nearly_does(
    ictus, data, cases, detector, engines, tmp_path
):
    model, paths = tmp_path / "model.ictus", [recording.path for recording in cases[1]]
    epochs = ("--epochs", 10) if detector == "epilepsynet" else ()
    if detector == "pretrained":
        model = PRETRAINED
    else:
        ictus("train", data / "chbmit" / "chb03", "--detector", detector, *epochs, "--out", model)
    ictus("detect", *paths, "--model", model, "--out", tmp_path / "desktop")

    def tables(where):
        return [tmp_path / where / f"{recording.name}_windows.tsv" for recording in cases[1]]

    def decisions(where):
        return [
            (row["seizure"], row["state"]) for each in tables(where) for row in read_table(each)
        ]

    assert ("1", "alarm") in decisions("desktop")
    for engine in engines:
        with open_engine(engine, tmp_path / "bundles" / engine) as port:
            board = Board(Link(port, engine))
            assert board.greeting.name == f"micropython {engine}"
            replay_on(board, load_model(model).device, paths, RunFolder(tmp_path / engine, paths))
        same = [a == b for a, b in zip(decisions(engine), decisions("desktop"), strict=True)]
        print(f"{detector} on {engine}: {sum(same)} of {len(same)} decisions agree")
        assert np.mean(same) >= 0.99
        if engine == "native":
            for ours, theirs in zip(tables(engine), tables("desktop"), strict=True):
                assert ours.read_bytes() == theirs.read_bytes()
