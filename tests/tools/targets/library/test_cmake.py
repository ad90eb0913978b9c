"""`ictus export --library`, and the folder as a CMake project."""

import json
import re
import subprocess

import pytest

from ictus_device.footprint import LEVELS
from ictus_protocol.messages import EventKind
from ictus_tools.targets.library import export_library
from ictus_trainer.models.model_file import PRETRAINED, Model, load_model
from ictus_trainer.recordings.recording import Span
from tests.docs.pages import REFERENCE, table
from tests.fuzz.seeds import small_models
from tests.support.chains import chain_model
from tests.support.factories import synthetic_eeg
from tests.support.libraries import (
    STRICT,
    assert_decides_as_the_desktop,
    build_for_arm,
    cmake,
    fused_instructions,
    header_numbers,
    linked_sizes,
    run,
)
from tests.support.requirements import need_toolchain

MODEL = load_model(PRETRAINED).device
STALE = "measure again with `make footprint`"


@pytest.fixture(scope="session")
def on_m4f(library, tmp_path_factory):
    need_toolchain()
    return build_for_arm(library, tmp_path_factory.mktemp("m4f") / "project", "m4f")


def assert_sizes_are_the_linkers(library, build):
    stated = header_numbers(library)
    for level, (flash, ram) in linked_sizes(build).items():
        assert stated[f"{level.upper()}_FLASH_BYTES"] == pytest.approx(flash, rel=0.03), STALE
        assert stated[f"{level.upper()}_RAM_BYTES"] == pytest.approx(ram, rel=0.01), STALE


def test_the_examples_decide_as_the_desktop_does_even_in_a_project_with_fast_math(ictus, tmp_path):
    library = tmp_path / "a [library]"
    ictus("export", "pretrained", "--library", "--history", 200, "--seizures", 2, "--out", library)
    flags = f"-DCMAKE_C_FLAGS={STRICT} -ffast-math", f"-DCMAKE_CXX_FLAGS={STRICT} -pedantic"
    examples = cmake(library, tmp_path / "build", *flags) / "examples" / "host"
    eeg = synthetic_eeg(260, Span(150, 50))
    assert assert_decides_as_the_desktop(examples / "detect", MODEL, eeg) == []
    *events, stored = assert_decides_as_the_desktop(examples / "learn", MODEL, eeg)
    lesson = re.search(rf"event {EventKind.LESSON}, from (\d+) to (\d+) s", "".join(events))
    assert [*map(int, lesson.groups())] == pytest.approx([150, 200], abs=6)
    assert int(stored.split()[0]) > 10


def test_the_header_and_inspect_give_the_linkers_sizes(ictus, library, on_m4f):
    assert_sizes_are_the_linkers(library, on_m4f)
    stated, shown = (
        header_numbers(library),
        json.loads(ictus("inspect", "pretrained", "--json").out),
    )
    for level in LEVELS:
        for name in ("flash_bytes", "ram_bytes", "stack_bytes", "data_flash_bytes"):
            assert shown["library"][level][name] == stated[f"{level}_{name}".upper()]
    assert f"{stated['LEARN_RAM_BYTES']:,} of RAM" in ictus("inspect", "pretrained").out


def test_detection_alone_fits_48_kb_of_flash_and_12_kb_of_ram_with_its_stack(library, on_m4f):
    flash, ram = linked_sizes(on_m4f)["detect"]
    assert flash <= 48_000
    assert ram + header_numbers(library)["DETECT_STACK_BYTES"] <= 12_000


def test_each_level_links_without_those_above_it_and_without_fused_arithmetic(on_m4f):
    detect, learn, board = (run("arm-none-eabi-nm", on_m4f / level) for level in LEVELS)
    assert not re.findall("ictus_(history|store|learner|board|forest)", detect)
    assert not re.findall("ictus_(board|frame|clip|upload)", learn)
    assert "ictus_frame_send" in board
    assert not re.findall("malloc|_sbrk|printf", board)
    assert fused_instructions(on_m4f / "board") == []


@pytest.mark.slow
@pytest.mark.parametrize("number", range(1, 8))
def test_the_sizes_hold_for_every_detector(number, tmp_path):
    need_toolchain()
    model = small_models().get(number) or chain_model()
    export_library(Model(model, {}), tmp_path / "library")
    build = build_for_arm(tmp_path / "library", tmp_path / "project", "m4f")
    assert_sizes_are_the_linkers(tmp_path / "library", build)


@pytest.mark.parametrize(
    ("compiler", "problem"),
    [
        (["cc", "-ffast-math"], "exact floats"),
        (["cc", "-ffinite-math-only"], "exact floats"),
        (["cc", "-U__FLT_EVAL_METHOD__", "-D__FLT_EVAL_METHOD__=2"], "in 32 bits"),
        (["cc", "-U__INT_MAX__", "-D__INT_MAX__=32767"], "32-bit int"),
        (["cc", "-D__clang__"], "-DICTUS_HAS_FLAGS"),
    ],
)
def test_a_build_that_would_change_the_bits_fails(library, compiler, problem):
    command = [*compiler, "-Isrc", "-fsyntax-only", "src/ictus/dsp/biquad.c"]
    done = subprocess.run(command, cwd=library, capture_output=True, text=True)
    assert done.returncode != 0
    assert problem in done.stderr


def test_it_carries_both_licences_and_needs_nothing_outside_itself(library):
    assert "Jon Nordby" in (library / "src/ictus/emlearn/LICENSE.md").read_text()
    assert "The Ictus developers" in (library / "LICENSE").read_text()
    assert not any(path.suffix == ".py" or path.is_symlink() for path in library.rglob("*"))


def test_a_new_export_removes_stale_sources_and_never_replaces_a_users_file(
    ictus, refusal, tmp_path
):
    (tmp_path / "CMakeLists.txt").write_text("mine")
    assert "a folder of its own" in refusal("export", "pretrained", "--library", "--out", tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
    out = tmp_path / "library"
    ictus("export", "pretrained", "--library", "--out", out)
    (out / "src/ictus/dsp/removed.c").touch()
    ictus("export", "pretrained-1", "--library", "--out", out)
    assert not (out / "src/ictus/dsp/removed.c").exists()
    assert "ictus_epilepsynet" in (out / "src/ictus_model.h").read_text()


def test_what_a_port_keeps_changes_the_sizes(ictus, record):
    def board(*options):
        return json.loads(ictus("inspect", "pretrained", "--json", *options).out)["library"][
            "board"
        ]

    usual = board()
    assert usual["ram_bytes"] - board("--history", 600)["ram_bytes"] >= 3000 * 16
    fewer = board("--seizures", 11, "--rejections", 10, "--clips", 0)
    assert usual["data_flash_bytes"] - fewer["data_flash_bytes"] == (12 + 2 * 4 + 16 * 12) * 1024
    assert usual["data_flash_bytes"] > board("--page-size", 256)["data_flash_bytes"]
    assert "not used" in ictus("inspect", record, "--clips", 0).err
    for option in (("--page-size", 3000), ("--history", 59), ("--clips", 21), ("--seizures", 0)):
        assert ictus("inspect", "pretrained", *option, check=False).status != 0


def test_the_manual_gives_the_pretrained_models_sizes(library):
    stated = header_numbers(library)
    rows = table(REFERENCE / "embedding.md", "For the pretrained model, in bytes:")
    assert [level for level, *_ in rows] == list(LEVELS)
    for level, *cells in rows:
        names = (
            f"{level.upper()}_{each}_BYTES" for each in ("FLASH", "RAM", "STACK", "DATA_FLASH")
        )
        shown = [int(cell.replace(",", "")) for cell in cells]
        assert shown == pytest.approx([stated[name] for name in names], rel=0.05)
