import json
import re

import numpy as np
import pytest

from ictus_trainer.channel_selection import channels_to_derive
from ictus_trainer.models.model_file import load_model
from tests.support.factories import RATE, read_table, write_edf
from tests.support.requirements import need_toolchain

# The 10-20 system, as an older referential amplifier names it.
ELECTRODES = "Fp1 Fp2 F7 F3 Fz F4 F8 T3 C3 Cz C4 T4 T5 P3 Pz P4 T6 O1 O2"


def write_occipital_seizure(path, seed):
    """Write 30 s of noise with a rhythm from 10 to 20 s at O2, which no temporal channel shows."""
    rng, time_s = np.random.default_rng(seed), np.arange(30 * RATE) / RATE
    signals = {f"EEG {name}-Ref": rng.normal(0, 15, len(time_s)) for name in ELECTRODES.split()}
    signals["EEG O2-Ref"] += 150 * np.sin(2 * np.pi * 5 * time_s) * (abs(time_s - 15) < 5)
    write_edf(path.with_name(f"{path.name}_eeg.edf"), signals)
    path.with_name(f"{path.name}_events.tsv").write_text("onset\tduration\teventType\n10\t10\tsz\n")


@pytest.fixture
def model(ictus, tmp_path):
    for seed in range(3):
        write_occipital_seizure(tmp_path / "in" / f"sub-a_run-{seed}", seed)
    path = tmp_path / "all.ictus"
    ictus("train", tmp_path / "in", "--detector", "forest", "--channels", "all", "--out", path)
    return path


def test_the_word_all_expands_inside_a_channel_list():
    names = channels_to_derive("All, t7-ft9")
    assert (len(set(names)), names[0], names[-1]) == (19, "FP1-F7", "T7-FT9")


def test_all_channels_find_a_seizure_far_from_the_temples(ictus, model, tmp_path):
    write_occipital_seizure(tmp_path / "new", 9)
    ictus("detect", tmp_path / "new_eeg.edf", "--model", model, "--out", tmp_path / "out")
    said = [row["seizure"] for row in read_table(tmp_path / "out" / "new_windows.tsv")]
    assert (said[:7], said[12:17], said[23:]) == (["0"] * 7, ["1"] * 5, ["0"] * 4)
    assert len(json.loads(ictus("inspect", model, "--json").out)["channels"]) == 18


def test_build_says_how_much_more_ram_all_channels_need(refusal, model, tmp_path):
    need_toolchain()
    message = refusal("build", "--model", model, "--out", tmp_path / "out")
    excess = re.search(r"needs ([\d,]+) bytes more RAM .* fewer --channels", message)[1]
    assert int(excess.replace(",", "")) == load_model(model).device.board_ram_bytes - 96 * 1024
