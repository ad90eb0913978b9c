"""Builds an exported library as its user would, and checks what that made."""

import re
import shutil
import subprocess

import numpy as np

from ictus_device.footprint import LEVELS
from ictus_device.pipeline import decide
from tests.support.requirements import ROOT, need

STRICT = "-Wall -Wextra -Werror"

# A firmware project. It links each level with nothing above it, and a C++ caller.
_PROJECT = """\
cmake_minimum_required(VERSION 3.16)
project(firmware C CXX)
add_subdirectory(${LIBRARY} ictus EXCLUDE_FROM_ALL)
foreach(level detect learn board)
  string(TOUPPER ${level} name)
  add_executable(${level} program.c)
  target_compile_definitions(${level} PRIVATE LEVEL=${name})
  target_link_libraries(${level} ictus::${level})
endforeach()
add_executable(cpp program.cpp)
set_target_properties(cpp PROPERTIES LINKER_LANGUAGE C)
target_link_libraries(cpp ictus::board)
"""
_CPP = """\
#include "ictus_drivers.h"
#include "ictus_model.h"
static ictus_board board;
extern "C" int entry(ictus_port *port) {
    port->built_in = ictus_model_data;
    return ictus_board_start(&board, port);
}
"""


def run(*command, **options):
    done = subprocess.run([*map(str, command)], capture_output=True, **options)
    assert done.returncode == 0, (done.stdout + done.stderr).decode(errors="replace")[-4000:]
    return done.stdout.decode()


def cmake(source, build, *options):
    need(shutil.which("cmake"), "CMake: run `make test-python`")
    run("cmake", "-S", source, "-B", build, *options)
    run("cmake", "--build", build, "--parallel", "2")
    return build


def build_for_arm(library, folder, cpu):
    """Return the folder of the programs detect, learn, board and cpp."""
    folder.mkdir()
    (folder / "CMakeLists.txt").write_text(_PROJECT)
    (folder / "program.cpp").write_text(_CPP)
    shutil.copy(ROOT / "tools/dev/footprint/program.c", folder)
    return cmake(
        folder,
        folder / "build",
        *(f"-DLIBRARY={library}", f"-DICTUS_CPU={cpu}", "-DCMAKE_BUILD_TYPE=MinSizeRel"),
        f"-DCMAKE_TOOLCHAIN_FILE={library / 'cmake' / 'arm-none-eabi.cmake'}",
        "-DCMAKE_EXE_LINKER_FLAGS=-nostartfiles -Wl,-e,entry",
    )


def linked_sizes(build):
    """Return each level's flash and RAM, as the linker made them."""
    sizes = {}
    for level in LEVELS:
        text, data, bss = map(int, run("arm-none-eabi-size", build / level).split()[6:9])
        sizes[level] = text + data, data + bss
    return sizes


def header_numbers(library):
    text = (library / "src" / "ictus_model.h").read_text()
    return {name: int(value) for name, value in re.findall(r"#define ICTUS_(\w+) (\d+)u", text)}


def fused_instructions(program):
    return re.findall(r"\bvfn?m[as]\b", run("arm-none-eabi-objdump", "-d", program))


def assert_decides_as_the_desktop(program, model, samples):
    """Run an example on these samples, and return what else it printed."""
    lines = run(program, input=np.asarray(samples, "<i2").tobytes()).splitlines()
    expected = decide(model, [samples])
    assert len(set(expected["score"])) > 1
    assert [line for line in lines if line.startswith("score")] == [
        f"score {each['score']}, state {each['state']}" for each in expected
    ]
    return [line for line in lines if not line.startswith("score")]
