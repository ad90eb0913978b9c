"""What version 0.1.0 released must keep working. Additions pass, and removals fail.

The files in 0.1.0/ came from that version (commit e00045b), through surface.py and decisions.py.
Never edit or regenerate them: a later release adds a folder of its own.
"""

import os
import subprocess
import sys
import tarfile
from pathlib import Path

import numpy as np
import pytest

from tests.released import decisions
from tests.support.factories import read_table
from tests.support.requirements import ROOT

HERE = Path(__file__).parent
RELEASE = HERE / "0.1.0"

RECIPES = {
    "forest": ("default", "cascade"),
    "epilepsynet": ("default", "paper", "pretrained", "real-seizures", "no-re2cons"),
    "knn": ("default", "paper"),
    "ecg": ("default",),
}


@pytest.fixture(scope="module")
def stored_models(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stored")
    with tarfile.open(ROOT / "tests" / "stored" / "format1.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return folder


def breaking_changes(released, current):
    """Return the facts that were lost, and new requirements of a released command or function."""

    def requirements(facts):
        return {fact for fact in facts if " requires " in fact}

    lost = released - requirements(released) - current
    added = requirements(current) - released
    return sorted(lost | {fact for fact in added if fact.partition(" requires ")[0] in released})


def test_additions_pass_but_removals_and_new_requirements_fail():
    released = {"run", "run --out takes a value", "run requires --out", "run --fast is a flag"}
    added = {"run --new is a flag", "other", "other requires --out"}
    assert breaking_changes(released, released | added) == []
    assert breaking_changes(released, released - {"run requires --out"}) == []
    assert breaking_changes(released, released - {"run --fast is a flag"}) == [
        "run --fast is a flag"
    ]
    assert breaking_changes(released, released | {"run requires --new"}) == ["run requires --new"]


@pytest.mark.parametrize("interface", ["commands", "python", "micropython"])
def test_the_released_interface_is_intact(interface, stored_models, tmp_path):
    command, environment = [sys.executable, HERE / "surface.py", interface], os.environ
    if interface == "micropython":
        command += ["ictus_board", stored_models / "epilepsynet.ictus"]
        folders = (ROOT / "device" / "micropython", ROOT / "protocol")
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, folders))}
    current = subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)
    released = set((RELEASE / f"{interface}.txt").read_text().splitlines())
    assert released
    assert breaking_changes(released, set(current.splitlines())) == []


@pytest.mark.parametrize("name", RECIPES)
def test_the_released_recipes_are_still_offered(refusal, record, tmp_path, name):
    options = ("--detector", name, "--recipe", "unknown", "--out", tmp_path / "model.ictus")
    offered = refusal("train", record, *options).partition("'unknown'")[2]
    assert set(RECIPES[name]) <= set(offered.replace(",", " ").split())


@pytest.mark.parametrize("name", decisions.MODELS)
def test_a_released_model_makes_the_released_decisions(stored_models, tmp_path, name):
    digests = dict(line.split() for line in (RELEASE / "decisions.txt").read_text().splitlines())
    assert decisions.digest(stored_models / f"{name}.ictus", tmp_path) == digests[name]


def test_the_released_c_example_builds_by_its_compile_line_and_matches_the_desktop(
    ictus, stored_models, tmp_path
):
    model = stored_models / "epilepsynet.ictus"
    ictus("export", model, "--out", tmp_path / "model")
    (tmp_path / "device").symlink_to(ROOT / "device")
    (tmp_path / "examples").mkdir()
    (tmp_path / "examples" / "embedding.c").symlink_to(RELEASE / "embedding.c")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    subprocess.run(
        ["sh", RELEASE / "compile.sh"], cwd=tmp_path, env=os.environ | {"PATH": path}, check=True
    )

    header = (tmp_path / "model" / "ictus_model.h").read_text()
    uv_per_count = float(header.partition("ICTUS_MODEL_UV_PER_COUNT")[2].split()[0].rstrip("f"))
    eeg_uv = np.column_stack([list(decisions.eeg_uv(seed)) for seed in (1, 2)])
    samples = np.round(eeg_uv / uv_per_count).astype("<i2")
    printed = subprocess.check_output([tmp_path / "a.out"], input=samples.tobytes()).decode()

    decisions.digest(model, tmp_path)
    states = ("ok", "warning", "alarm", "fault")
    windows = read_table(tmp_path / "epilepsynet_windows.tsv")
    assert {row["state"] for row in windows} == set(states)
    assert printed.splitlines() == [
        f"score {round(float(row['score']) * 10_000)}, state {states.index(row['state'])}"
        for row in windows
    ]
