"""Building and flashing. The flashers are fakes that record how they were called."""

import os
import re
import shutil
import time
from dataclasses import replace
from types import SimpleNamespace

import pytest

from ictus_device.model import DeviceModel
from ictus_tools.boards import ports
from ictus_tools.targets.firmware import flash
from ictus_trainer.models.model_file import Model, save_model
from tests.support.factories import PROMPT, forest_body, signal_of
from tests.support.requirements import need_toolchain
from tests.support.serial_lines import on_a_pty
from tests.tools.alarm_rules import taught_board


def number(pattern, text):
    return int(re.search(pattern, text)[1].replace(",", ""))


def test_build_compiles_the_model_in_and_prints_its_use(ictus, models, model_files, tmp_path):
    need_toolchain()
    output = ictus(
        "build", "--board", "nucleo-l476rg", "--model", model_files["forest"], "--out", tmp_path
    ).out
    image, model = (tmp_path / "ictus.bin").read_bytes(), models["forest"].device
    assert model.data in image
    assert number(r"flash: ([\d,]+) of 524,288", output) == len(image)
    assert number(r"history: ([\d,]+) of", output) == model.board_ram_bytes


def test_a_model_too_large_for_flash_is_refused_with_the_excess(refusal, firmware, tmp_path):
    body = forest_body([(0, 0, -1, -2)] * 70_000)
    model = DeviceModel.assemble(1, PROMPT, signal_of("forest"), body)
    save_model(Model(model, {}), tmp_path / "m.ictus")
    message = refusal("build", "--model", tmp_path / "m.ictus", "--out", tmp_path / "out")
    excess = firmware.flash.used + len(model.data) - 512 * 1024
    assert number(r"needs ([\d,]+) bytes more flash", message) == pytest.approx(excess, abs=64)
    assert not (tmp_path / "out").exists()


def test_signatures_too_many_for_flash_are_refused_with_what_would_fit(
    refusal, firmware, models, tmp_path
):
    small = models["knn"].device
    save_model(
        Model(small.with_signatures(replace(small.signatures, capacity=8000)), {}),
        tmp_path / "m.ictus",
    )
    message = refusal("build", "--model", tmp_path / "m.ictus", "--out", tmp_path)
    assert f"--signatures {(16 * 1024 - 24 - 12) // 32} or fewer" in message


@pytest.fixture
def computer(tmp_path, monkeypatch):
    """A folder that holds this computer's drives, and its flashers on the PATH."""
    need_toolchain()
    which = shutil.which
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setattr(
        shutil,
        "which",
        lambda name: which(name, path=tmp_path if name in list(flash.Method) else None),
    )
    monkeypatch.setattr(flash, "mounted_drives", lambda: sorted(tmp_path.glob("*/")))
    monkeypatch.setattr(flash, "_REMOUNT_S", 0.1)
    monkeypatch.setattr(ports.list_ports, "comports", list)
    return tmp_path


def install(path, script):
    path.write_text(f"#!/bin/sh\n{script}\n")
    path.chmod(0o755)


@pytest.mark.parametrize(
    ("tool", "arguments"),
    [
        ("st-flash", "--connect-under-reset --reset write ictus.bin 0x08000000"),
        (
            "openocd",
            "-f board/st_nucleo_l4.cfg -c reset_config srst_only srst_nogate connect_assert_srst; "
            "program ictus.elf verify reset exit",
        ),
    ],
)
def test_flash_uses_the_tool_that_is_there(ictus, computer, tool, arguments):
    install(computer / tool, f'test -s ictus.bin -a -s ictus.elf && echo "$@" > {computer}/called')
    assert f"by {tool}" in ictus("flash").out
    assert (computer / "called").read_text().strip() == arguments


@pytest.mark.slow
def test_flash_gives_the_nrf52840_to_openocd_and_never_to_st_flash(ictus, computer):
    install(computer / "st-flash", "exit 1")
    install(computer / "openocd", f'test -s ictus.elf && echo "$@" > {computer}/called')
    assert "nrf52840dk by openocd" in ictus("flash", "--board", "nrf52840dk").out
    assert "target/nrf52.cfg" in (computer / "called").read_text()


def test_flash_copies_to_the_nucleos_drive_and_to_no_other(ictus, computer):
    for drive in ("NODE_F401RE", "NODE_L476RG"):
        (computer / drive).mkdir()
    assert "could not be asked; any signatures" in ictus("flash").err
    assert list(computer.glob("*/*")) == [computer / "NODE_L476RG" / "ictus.bin"]


@pytest.mark.parametrize("fails", [False, True])
def test_flash_reports_the_drives_fail_txt_but_not_an_earlier_one(
    ictus, refusal, computer, monkeypatch, fails
):
    drive = computer / "NODE_L476RG"
    drive.mkdir()
    (drive / "FAIL.TXT").write_text("an earlier failure")

    def remount(_):
        for path in drive.iterdir():
            path.unlink()
        (drive / ("FAIL.TXT" if fails else "MBED.HTM")).write_text("SWD ERROR\r\n")

    monkeypatch.setattr(flash, "_REMOUNT_S", 60)
    monkeypatch.setattr(flash, "time", SimpleNamespace(monotonic=time.monotonic, sleep=remount))
    if fails:
        assert "flashing failed (SWD ERROR); check that both jumpers" in refusal("flash")
    else:
        assert "FAIL.TXT" not in ictus("flash").err


def test_flash_warns_of_the_signatures_that_the_board_has_learned(ictus, computer, monkeypatch):
    install(computer / "st-flash", "true")
    with on_a_pty(taught_board()) as port:
        monkeypatch.setattr(ports, "find_target_port", lambda: port)
        assert "has learned will go unused with any model but pretrained-1" in ictus("flash").err


def test_flash_says_what_to_install_or_quotes_the_tools_error(refusal, computer):
    assert "install stlink-tools or openocd" in refusal("flash")
    install(computer / "st-flash", "echo found 0 stlinks; exit 1")
    assert "st-flash failed (found 0 stlinks)" in refusal("flash")


def test_a_missing_compiler_says_what_to_install(refusal, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "apt install gcc-arm-none-eabi" in refusal("build", "--out", tmp_path)
