"""The C library as exported by a wheel that is installed outside the checkout."""

import shutil

import pytest

from ictus_tools.boards.board import Board
from ictus_tools.boards.link import Link
from ictus_tools.boards.ports import open_port
from ictus_trainer.models.model_file import PRETRAINED, load_model
from tests.installing.environments import Environment, build_wheel, copy_checkout, run
from tests.support.boards import assert_matches_desktop, stream_through
from tests.support.factories import synthetic_eeg
from tests.support.libraries import (
    assert_decides_as_the_desktop,
    build_for_arm,
    cmake,
    fused_instructions,
    linked_sizes,
)
from tests.support.requirements import need_renode, need_toolchain

MODEL = load_model(PRETRAINED).device

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    """All that made it is deleted afterwards."""
    work, out = tmp_path_factory.mktemp("work"), tmp_path_factory.mktemp("exported")
    source = copy_checkout(work / "source")
    wheel = build_wheel(source, work / "wheel", "--no-build-isolation", "--no-index")
    environment = Environment(work / "environment")
    environment.install("--no-deps", "--no-index", wheel)
    environment.link_dependencies()
    command = "export", "pretrained", "--library", "--out", out
    run(environment.folder / "bin" / "ictus", *command, folder=work)
    shutil.rmtree(work)
    return out


def test_it_builds_for_the_host_from_c_and_cpp(library, tmp_path):
    examples = cmake(library, tmp_path) / "examples" / "host"
    for name in ("detect", "learn"):
        assert_decides_as_the_desktop(examples / name, MODEL, synthetic_eeg())


@pytest.mark.parametrize("cpu", ["m0plus", "m4f", "m33"])
def test_every_level_links_for_a_cortex_m_from_c_and_cpp(library, tmp_path, cpu):
    need_toolchain()
    build = build_for_arm(library, tmp_path / "project", cpu)
    print(cpu, sizes := linked_sizes(build))
    assert sizes["detect"][0] <= 48_000
    assert fused_instructions(build / "board") == []


def test_its_nrf52840_example_builds_with_cmake_and_runs_in_renode(library, tmp_path):
    need_renode()
    image = cmake(library / "examples" / "nrf52840dk", tmp_path) / "ictus.bin"
    with open_port(f"renode-nrf52840:{image}") as port:
        board, eeg = Board(Link(port, "dk")), synthetic_eeg(10, None)
        assert board.status().model_crc == MODEL.crc
        assert_matches_desktop(board, stream_through(board, MODEL, eeg), MODEL, [eeg])
