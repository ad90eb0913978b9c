"""The exported folder as a Zephyr module, and as an Arduino and a PlatformIO library.

No registry has Zephyr or a 32-bit board's Arduino core, so stand-ins for those do the compiling.
"""

import json
import shutil
from pathlib import Path

import kconfiglib
import pytest
import yaml
from platformio.package.manifest.parser import ManifestParserFactory
from platformio.package.manifest.schema import ManifestSchema

from ictus_device.pipeline import decide
from ictus_tools.targets.table import NRF52840_DK
from ictus_trainer.models.model_file import PRETRAINED, load_model
from tests.support.factories import synthetic_eeg
from tests.support.libraries import assert_decides_as_the_desktop, cmake, fused_instructions, run
from tests.support.requirements import need, need_toolchain

MODEL = load_model(PRETRAINED).device

# The module's part of Zephyr's CMake functions.
ZEPHYR = """\
cmake_minimum_required(VERSION 3.16)
project(app C)
set(CONFIG_ICTUS y)
set(CONFIG_ICTUS_LEARN y)
function(zephyr_library_named name)
  add_library(${name} STATIC)
endfunction()
function(zephyr_include_directories)
  target_include_directories(ictus PUBLIC ${ARGN})
endfunction()
function(zephyr_library_sources)
  target_sources(ictus PRIVATE ${ARGN})
endfunction()
function(zephyr_library_sources_ifdef option)
  if(${option})
    zephyr_library_sources(${ARGN})
  endif()
endfunction()
function(zephyr_library_compile_options)
  target_compile_options(ictus PRIVATE ${ARGN})
endfunction()
function(zephyr_library_compile_definitions_ifdef option)
endfunction()
add_subdirectory(${MODULE}/zephyr ictus)
add_executable(app ${MODULE}/examples/host/learn.c)
target_link_libraries(app ictus m)
"""

# As in Arduino's own cores, nothing turns off the GNU dialect's fused arithmetic.
ARDUINO_PLATFORM = """\
name=Stand-in
version=1.0.0
flags=-Os -ffunction-sections -fdata-sections {build.cpu}
compile={flags} -c {includes} "{source_file}" -o "{object_file}"
recipe.c.o.pattern={build.tools}gcc -std=gnu11 {compile}
recipe.cpp.o.pattern={build.tools}g++ -std=gnu++11 -fno-exceptions {compile}
recipe.preproc.macros={build.tools}g++ -w -x c++ -E -CC {includes} "{source_file}" -o \
"{preprocessed_file_path}"
recipe.c.combine.pattern={build.tools}gcc {flags} -Wl,--gc-sections {object_files} -lm -o \
"{build.path}/sketch.elf"
"""


@pytest.mark.parametrize("name", ["library.json", "library.properties"])
def test_platformio_accepts_the_manifest(library, name, monkeypatch):
    known = {"licenses": [{"licenseId": "MIT"}]}  # which it would otherwise download
    monkeypatch.setattr(ManifestSchema, "load_spdx_licenses", staticmethod(lambda: known))
    parsed = ManifestParserFactory.new_from_file(str(library / name)).as_dict()
    manifest = ManifestSchema().load_manifest(parsed)
    assert (manifest["name"], manifest["headers"]) == ("Ictus", ["ictus.h", "ictus_model.h"])


def test_platformio_gets_the_flags_that_cmake_sets(library):
    flags = json.loads((library / "library.json").read_text())["build"]["flags"]
    listed = (library / "cmake/sources.cmake").read_text().partition("set(ICTUS_FLAGS")[2]
    assert set(listed.strip().rstrip(")").split()) - set(flags) == {
        "-ffunction-sections",
        "-fdata-sections",
    }


def test_zephyrs_kconfig_selects_the_levels_below(library, tmp_path):
    build = yaml.safe_load((library / "zephyr/module.yml").read_text())["build"]
    assert (library / build["cmake"] / "CMakeLists.txt").is_file()
    top = tmp_path / "Kconfig"
    top.write_text(f'config REQUIRES_FULL_LIBC\n\tbool\nsource "{library / build["kconfig"]}"\n')
    options = kconfiglib.Kconfig(str(top))
    for name in ("ICTUS", "ICTUS_BOARD"):
        options.syms[name].set_value("y")
    chosen = {each.name for each in options.unique_defined_syms if each.str_value == "y"}
    assert chosen == {"REQUIRES_FULL_LIBC", "ICTUS", "ICTUS_LEARN", "ICTUS_BOARD"}
    assert options.warnings == []


@pytest.mark.slow
def test_zephyrs_cmake_file_builds_the_chosen_level(library, tmp_path):
    (tmp_path / "CMakeLists.txt").write_text(ZEPHYR)
    build = cmake(tmp_path, tmp_path / "build", f"-DMODULE={library}")
    assert_decides_as_the_desktop(build / "app", MODEL, synthetic_eeg())
    assert "ictus_board_start" not in run("nm", build / "app")


def build_sketch(library, folder, tools, cpu):
    need(shutil.which("arduino-builder"), "arduino-builder: run `make test-slow`")
    platform = folder / "hardware" / "standin" / "any"
    shutil.copytree(Path(__file__).with_name("arduino_core"), platform / "cores" / "arduino")
    (platform / "platform.txt").write_text(ARDUINO_PLATFORM)
    board = {"name": "Board", "build.core": "arduino", "build.board": "B", "build.cpu": cpu}
    lines = (f"b.{key}={value}\n" for key, value in (board | {"build.tools": tools}).items())
    (platform / "boards.txt").write_text("".join(lines))
    (folder / "build").mkdir()
    run(
        *("arduino-builder", "-hardware", "/usr/share/arduino-builder", "-tools", "/usr/bin"),
        *("-hardware", folder / "hardware", "-libraries", library.parent, "-fqbn", "standin:any:b"),
        *("-build-path", folder / "build", library / "examples" / "Detect" / "Detect.ino"),
    )
    return folder / "build" / "sketch.elf"


@pytest.mark.slow
def test_arduinos_builder_makes_a_sketch_that_decides_as_the_desktop_does(library, tmp_path):
    sketch, eeg = build_sketch(library, tmp_path, "/usr/bin/", "-march=native"), synthetic_eeg()
    scores = [*map(int, run(sketch, input=eeg.astype("<i2").tobytes()).split())]
    assert scores == decide(MODEL, [eeg])["score"].tolist()


@pytest.mark.slow
def test_arduinos_builder_fuses_no_arithmetic_on_a_cortex_m4f(library, tmp_path):
    need_toolchain()
    cpu = " ".join([*NRF52840_DK.cpu_flags, "--specs=nosys.specs", "-nostdinc++"])
    sketch = build_sketch(library, tmp_path, "arm-none-eabi-", cpu)
    assert "vmul.f32" in run("arm-none-eabi-objdump", "-d", sketch)
    assert fused_instructions(sketch) == []
