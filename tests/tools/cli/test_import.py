"""`ictus import`, and its model in the other commands."""

import json
import re

import numpy as np
import pytest
import torch
from torch import nn

from ictus_tools.bench.emulator import ArmCore
from ictus_tools.bench.jobs import mean_cost
from ictus_tools.bench.live import measure_live
from ictus_trainer.importing.layout import estimated_cycles
from ictus_trainer.models.model_file import load_model
from tests.support.chains import chain_model
from tests.support.factories import RATE, read_table, write_edf
from tests.support.own_networks import export, seeded


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    return export(seeded("plain"), tmp_path_factory.mktemp("network") / "net.onnx")


def test_an_imported_model_is_inspected_exported_detected_and_replayed(
    ictus, refusal, network, patients, record, tmp_path
):
    model = tmp_path / "mine.ictus"
    said = ictus("import", network, patients, "--input-rate", 64, "--band", 1, 20, "--out", model)
    # 256 steps of 8 filters with 14 taps, 30 of 16 with 40, 10 units with 16, and 2 with 10.
    assert "6 layers on 4 s of F7-T7, F8-T8; 48,052 multiply-accumulates" in said.out
    assert int(re.search(r"(\d+) of 582 windows keep onnxruntime's class", said.out)[1]) > 576
    assert re.search(r"float +(\d of 6).*\nquantised +\1", said.out)
    facts = json.loads(ictus("inspect", model, "--json").out)
    assert (facts["detector"], facts["training"]["input_rate_hz"]) == ("imported", 64)
    assert [each["measured"]["seizures"] for each in facts["operating_points"]] == [6, 6, 6]
    assert 0 < facts["training"]["quantising"]["max_score_error"] < 0.02

    assert facts["training"]["band_hz"] == [1, 20]

    ictus("export", model, "--out", tmp_path / "c")
    assert "imported" in (tmp_path / "c" / "ictus_model.h").read_text()
    ictus("detect", record, "--model", model, "--out", tmp_path / "desktop")
    ictus("replay", record, "--model", model, "--port", "virtual", "--out", tmp_path / "board")
    desktop, board = (
        read_table(*tmp_path.glob(f"{x}/*_windows.tsv")) for x in ("desktop", "board")
    )
    assert len({row["score"] for row in board}) > 20
    assert board == desktop
    assert "imported network has no" in refusal(
        "personalise", record, "--model", model, "--out", model
    )


def test_mistakes_are_refused_and_write_nothing(refusal, network, record, tmp_path):
    out = tmp_path / "mine.ictus"
    short = write_edf(tmp_path / "short.edf", dict.fromkeys(("F7-T7", "F8-T8"), np.arange(RATE)))
    for given, message in (
        ((record, record, "--input-rate", 64), "this is no ONNX network"),
        ((tmp_path / "absent.onnx", record, "--input-rate", 64), "cannot read this network"),
        ((network, short, "--input-rate", 64), "no window of 4 s"),
        ((network, record, "--input-rate", 64.5), "a whole --input-rate"),
        ((network, record, "--input-rate", "nan"), "a whole --input-rate"),
        ((network, record, "--input-rate", 64, "--channels", "F7-T7"), "(1, 2, 256)"),
        ((network, record, "--input-rate", 64, "--channels", "ECG,F7-T7"), "not ECG"),
        ((network, record, "--input-rate", 64, "--band", 1, 40), "under 32 Hz"),
        ((network, record, "--input-rate", 64, "--step", 0.3), "whole samples"),
        ((network, record, "--input-rate", 64, "--step", 1 / 64), "at most 64 steps"),
        ((network, record, "--input-rate", 64, "--board", "micropython"), "choose nucleo"),
    ):
        assert message in refusal("import", *given, "--out", out)
    assert not out.exists()
    assert "is no model" in refusal("import", network, record, "--input-rate", 64, "--out", network)
    assert "ictus import" in refusal("train", record, "--detector", "imported", "--out", out)


TOO_LARGE = {
    "bytes of RAM.* layer 1": lambda: [nn.Conv1d(2, 64, 3), nn.AdaptiveAvgPool1d(1)],
    "bytes of flash.* layer 2": lambda: [nn.Conv1d(2, 600, 256), nn.Conv1d(600, 600, 1)],
    "estimated cycles.* layer 1": lambda: [nn.Conv1d(2, 20, 1001, padding=500), nn.MaxPool1d(4)],
}


@pytest.mark.parametrize("message", TOO_LARGE)
def test_a_network_too_large_for_the_board_is_refused_by_size(refusal, record, tmp_path, message):
    layers = nn.Sequential(*TOO_LARGE[message](), nn.Flatten(), nn.LazyLinear(1))
    layers(torch.zeros(1, 2, 256))
    path = export(layers, tmp_path / "net.onnx")
    given = ("--input-rate", 64, "--step", 0.25, "--out", tmp_path / "m.ictus")
    assert re.search(f"too large .* [\\d,]+ {message}", refusal("import", path, record, *given))


def test_a_rate_that_no_front_end_gives_is_imported_with_a_warning(
    ictus, network, record, tmp_path
):
    said = ictus("import", network, record, "--input-rate", 250, "--out", tmp_path / "m.ictus")
    assert "cannot run it on its own front end" in said.err
    assert load_model(tmp_path / "m.ictus").device.signal.window_s == 2


@pytest.mark.parametrize("recurrent", [False, True])
def test_the_arm_build_gives_the_desktops_bits_in_about_the_estimated_cycles(firmware, recurrent):
    model = chain_model(recurrent=recurrent)
    mean_cost(ArmCore(firmware), model, with_history=True)  # which compares the two
    counted = measure_live(model, firmware).whole.times(model.signal.step_s)
    assert estimated_cycles(model) == pytest.approx(counted.cycles, rel=0.35)
