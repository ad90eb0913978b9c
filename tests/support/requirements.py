"""Tools and data that a test may lack. That skips the test, except in CI, where it fails."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

from ictus_tools.boards.micropython import find_micropython
from ictus_tools.boards.renode import find_renode
from ictus_tools.targets.firmware.build import has_toolchain
from ictus_tools.targets.micropython import native, qemu, ulab

ROOT = Path(__file__).resolve().parents[2]
_CHROMIUMS = ("chromium", "chromium-browser", "google-chrome")


def need(present, what):
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")


def need_data():
    folder = Path(os.environ.get("ICTUS_DATA", ROOT.parent / "shared" / "data"))
    need((folder / "chbmit").is_dir(), "the test recordings: set ICTUS_DATA")
    return folder


def need_toolchain():
    need(has_toolchain(), "the GNU Arm toolchain: run `make setup`")


def need_cmsis_dsp():
    from ictus_tools.bench.peers import cmsis

    need(cmsis.is_installed(), "CMSIS-DSP's sources: run `make setup`")


def need_renode():
    need_toolchain()
    need(find_renode(), "Renode: run `make setup`")


def need_micropython():
    need(find_micropython(), "MicroPython's Unix port: run `make setup`")


def need_native(arch=native.X64):
    need_micropython()
    need(not native.why_not(arch), f"a native module, but {native.why_not(arch)}")


def need_ulab():
    need(ulab.has_ulab(), "MicroPython with ulab: run `make setup`")


def need_chromium():
    found = next(filter(None, map(shutil.which, _CHROMIUMS)), None)
    need(found, "Chromium: run `make test-python`")
    return found


def need_libfuzzer():
    need(shutil.which("clang"), "clang: run `make fuzz`")
    resources = subprocess.check_output(["clang", "-print-resource-dir"], text=True).strip()
    need(any(Path(resources).glob("lib/*/libclang_rt.fuzzer*")), "libFuzzer: run `make fuzz`")


def need_qemu():
    need(not qemu.why_not(), f"a Cortex-M MicroPython, but {qemu.why_not()}")
