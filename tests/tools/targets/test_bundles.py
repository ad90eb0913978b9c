"""`ictus build` and `ictus flash` for the Python boards.

The MicroPython board is the Unix interpreter on a pseudo-terminal, reached by the real mpremote.
"""

import json
import os
import subprocess
import sys
import time
import tty
from contextlib import contextmanager
from pathlib import Path

import pytest

from ictus_tools.boards.micropython import find_micropython, unix_environment
from ictus_tools.targets.micropython import bundle, drive, native, remote
from tests.support.factories import read_table
from tests.support.micropython_engines import install, run_script
from tests.support.requirements import ROOT, need_micropython, need_native, need_toolchain


@pytest.fixture
def no_source_tree(monkeypatch):
    monkeypatch.setattr(native, "find_source_tree", lambda: None)


def test_a_built_bundle_has_each_native_module_and_runs(ictus, model_files, record, tmp_path):
    need_toolchain(), need_native()
    out, model = tmp_path / "a bundle", model_files["knn"]
    output = ictus("build", "--board", "micropython", "--model", model, "--out", out)
    assert "native modules: x64, armv6m, armv7m, armv7emsp" in output.out
    processors = {p.stem: p.read_bytes()[2] >> 2 for p in out.glob("lib/ictus/core_*.mpy")}
    assert (
        processors.items()
        >= {"core_x64": 2, "core_armv6m": 4, "core_armv7m": 5, "core_armv7emsp": 7}.items()
    )

    port = f"micropython:{out}"
    ictus("replay", record, "--port", port, "--feedback", "--out", tmp_path / "run")
    assert "alarm" in {row["state"] for row in read_table(next(tmp_path.glob("run/*_windows.tsv")))}
    facts = json.loads(ictus("device", "info", "--port", port, "--json").out)
    assert (facts["board"], facts["history_capacity_s"]) == ("micropython native", 3600)
    assert facts["lessons"] > 0


def test_without_a_source_tree_the_bundle_has_the_python_engine_and_says_so(
    ictus, refusal, no_source_tree, model_files, tmp_path
):
    need_micropython()
    building = ("build", "--board", "micropython", "--out", tmp_path, "--model")
    assert "knn needs MicroPython's native module" in refusal(*building, model_files["knn"])
    assert not list(tmp_path.iterdir())
    assert "set MPY_DIR" in ictus(*building, model_files["forest"]).err
    assert "micropython viper" in ictus("device", "info", "--port", f"micropython:{tmp_path}").out


def test_a_wrong_mpy_dir_and_a_folder_that_is_no_bundle_are_refused(refusal, monkeypatch, tmp_path):
    need_micropython()
    assert "no bundle" in refusal("device", "info", "--port", f"micropython:{tmp_path}")
    monkeypatch.setenv("MPY_DIR", str(tmp_path))
    assert "no MicroPython source tree" in refusal(
        "build", "--board", "micropython", "--out", tmp_path
    )


def test_an_interpreter_that_stops_is_reported_with_its_last_output(refusal, tmp_path):
    need_micropython()
    (tmp_path / "main.py").write_text("raise ValueError('no such pin')")
    assert "no such pin" in refusal("device", "info", "--port", f"micropython:{tmp_path}")


def test_a_board_says_over_the_link_what_would_fit_or_that_its_history_is_short(
    ictus, refusal, model_files, record, tmp_path
):
    main = install("native", tmp_path) / "main.py"
    text = main.read_text()
    replaying = (
        "replay",
        record,
        "--port",
        f"micropython:{tmp_path}",
        "--out",
        tmp_path / "run",
        "--model",
        model_files["epilepsynet"],
    )

    def leave_free(size):
        ballast = f"import gc; gc.collect(); ballast = bytearray(gc.mem_free() - {size})\n"
        main.write_text(ballast + text)

    leave_free(180_000)
    assert "RAM holds only" in ictus(*replaying).err
    (tmp_path / "model.bin").unlink()
    leave_free(84_000)
    assert "are free" in refusal(*replaying)
    leave_free(50_000)
    assert "would fit in 64 KB" in refusal(*replaying)


def test_circuitpython_gets_sources_and_the_users_files_are_kept(
    ictus, model_files, models, tmp_path, monkeypatch
):
    board = tmp_path / "FEATHER"
    theirs = {
        "boot_out.txt": "Adafruit CircuitPython 9.2.8",
        "code.py": "print('mine')",
        "code.py.1": "print('older')",
        "ictus_pins.py": "BUTTON = LED = None",
        "settings.toml": 'CIRCUITPY_WIFI_SSID = "home"\n',
        "lib/neopixel.mpy": "theirs",
        "lib/ictus/stale.py": "",
    }
    for name, text in theirs.items():
        (board / name).parent.mkdir(parents=True, exist_ok=True)
        (board / name).write_text(text)
    (tmp_path / "USB_STICK").mkdir()
    monkeypatch.setattr(drive, "mounted_drives", lambda: sorted(tmp_path.iterdir()))
    for _ in range(2):
        ictus("flash", "--board", "circuitpython", "--model", model_files["epilepsynet"])

    kept = ["code.py.1", "ictus_pins.py", "lib/neopixel.mpy"]
    assert [(board / name).read_text() for name in kept] == [theirs[name] for name in kept]
    assert sorted(path.name for path in board.glob("code.py*")) == [
        "code.py",
        "code.py.1",
        "code.py.2",
    ]
    assert (board / "code.py.2").read_text() == theirs["code.py"]
    assert (board / "settings.toml").read_text() == "CIRCUITPY_PYSTACK_SIZE = 8192\n" + theirs[
        "settings.toml"
    ]
    assert (board / "model.bin").read_bytes() == models["epilepsynet"].device.data
    assert not [
        *board.glob("lib/ictus*/**/*.mpy"),
        *board.glob("lib/ictus/stale.py"),
        *tmp_path.glob("USB_STICK/*"),
    ]
    script = "import ictus.session, ictus.panel; print(ictus.Detector('model.bin').history_s)"
    assert run_script(board, script) == "3600\n"


def test_flashing_says_what_is_wrong_with_the_drive_or_the_options(refusal, tmp_path, monkeypatch):
    flashing = ("flash", "--board", "circuitpython")
    monkeypatch.setattr(drive, "mounted_drives", list)
    assert "no CIRCUITPY drive" in refusal(*flashing)
    assert "no such drive" in refusal(*flashing, "--drive", tmp_path / "absent")
    assert "--port is for --board micropython" in refusal(*flashing, "--port", "COM3")
    with monkeypatch.context() as patch:
        patch.setattr(os, "access", lambda path, mode: mode != os.W_OK)
        assert "button held" in refusal(*flashing, "--drive", tmp_path)
    usage = drive.shutil.disk_usage(tmp_path)._replace(free=50_000)
    monkeypatch.setattr(drive.shutil, "disk_usage", lambda _: usage)
    assert "bytes too small" in refusal(*flashing, "--drive", tmp_path)
    assert not list(tmp_path.iterdir())
    assert "mpremote failed" in refusal(
        "flash", "--board", "micropython", "--port", tmp_path / "absent"
    )


@contextmanager
def board_on_a_pty(folder):
    need_micropython()
    ours, theirs = os.openpty()
    tty.setraw(theirs)
    with subprocess.Popen(
        [find_micropython(), "-c", Path(__file__).with_name("raw_repl.py").read_text()],
        cwd=folder,
        env=unix_environment(),
        stdin=ours,
        stdout=ours,
    ) as process:
        try:
            yield os.ttyname(theirs)
        finally:
            process.kill()
            os.close(ours), os.close(theirs)


def test_flash_installs_by_mpremote_and_keeps_the_users_files(ictus, model_files, tmp_path):
    need_native()
    (tmp_path / "lib" / "ictus").mkdir(parents=True)
    (tmp_path / "lib" / "ictus" / "detector.py").write_text("from an older mip install")
    (tmp_path / "main.py").write_text("print('mine')")
    (tmp_path / "ictus_pins.py").write_text("BUTTON = LED = None")
    with board_on_a_pty(tmp_path) as port:
        output = ictus(
            "flash", "--board", "micropython", "--model", model_files["knn"], "--port", port
        )
    assert "main.py.1" in output.err
    assert (tmp_path / "main.py.1").read_text() == "print('mine')"
    assert (tmp_path / "ictus_pins.py").read_text() == "BUTTON = LED = None"
    assert sorted(path.name for path in tmp_path.glob("lib/ictus/core_*")) == ["core_x64.mpy"]
    facts = json.loads(ictus("device", "info", "--port", f"micropython:{tmp_path}", "--json").out)
    assert (facts["board"], facts["model"]) == ("micropython native", "uploaded")


def test_ctrl_c_on_a_quiet_line_ends_main_py_so_that_mpremote_gets_in(ictus, tmp_path):
    install("viper", tmp_path)
    with board_on_a_pty(tmp_path) as port:
        assert "micropython viper" in ictus("device", "info", "--port", port).out
        time.sleep(0.6)
        command = [sys.executable, "-m", "mpremote", "connect", port, "eval", "6 * 7"]
        assert subprocess.check_output(command, text=True, timeout=60).strip() == "42"


def test_package_json_lists_the_library_and_mip_installs_it(models, tmp_path):
    listed = json.loads((ROOT / "package.json").read_text())["urls"]
    assert {name: ROOT / url for name, url in listed} == bundle.library_sources()
    with board_on_a_pty(tmp_path) as port:
        installing = ("mip", "--target", "lib", "install", ROOT / "package.json")
        subprocess.run(
            [sys.executable, "-m", "mpremote", "connect", port, *installing], check=True, timeout=60
        )
    (tmp_path / "model.bin").write_bytes(models["forest"].device.data)
    assert (
        run_script(tmp_path, "import ictus; print(ictus.Detector('model.bin').engine)") == "viper\n"
    )


@pytest.mark.parametrize("board", ["micropython", "circuitpython"])
def test_flash_warns_only_before_it_replaces_a_model_that_has_learned(
    ictus, record, tmp_path, monkeypatch, board
):
    def warnings_of(model):
        flashing = ("flash", "--board", board, "--model", model)
        if board == "circuitpython":
            return ictus(*flashing, "--drive", tmp_path).err
        with board_on_a_pty(tmp_path) as port:
            return ictus(*flashing, "--port", port).err

    need_native()
    install("native", tmp_path)
    teaching = ("--model", "pretrained-1", "--feedback", "--out", tmp_path / "out")
    ictus("replay", record, "--port", f"micropython:{tmp_path}", *teaching)
    monkeypatch.setattr(remote, "install", lambda *_: None)
    assert "unused" not in warnings_of("pretrained-1")
    assert "go unused with any model but pretrained-1" in warnings_of("pretrained")
