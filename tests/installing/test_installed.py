"""Ictus as a user installs it: outside the checkout, and with none of the extras."""

import json
import shutil
import zipfile
from functools import partial

import pytest

from tests.installing.environments import (
    SOURCE_FOLDERS,
    Environment,
    build_sdist,
    build_wheel,
    copy_checkout,
    run,
)
from tests.support.requirements import ROOT, need_toolchain

# Prints the libraries that some module imports and the environment lacks.
IMPORT_EVERYTHING = """
import importlib, json, pkgutil
missing = set()
for name in ("ictus", "ictus_protocol", "ictus_device", "ictus_trainer", "ictus_tools"):
    for module in pkgutil.walk_packages(importlib.import_module(name).__path__, name + "."):
        try:
            importlib.import_module(module.name)
        except ModuleNotFoundError as error:
            missing.add(error.name)
print(json.dumps(sorted(missing)))
"""


def files_to_ship(source):
    """Return where in the wheel each file of the packages and the boards' sources belongs."""
    shipped = set()
    for path in (path for name in SOURCE_FOLDERS for path in (source / name).glob("*/**/*")):
        is_source = path.is_file() and path.suffix not in (".pyc", ".so")
        _, top, *rest = path.relative_to(source).parts
        if is_source and top not in ("dev", "szcore"):  # those are used from a checkout
            inside = [] if top.startswith("ictus") else ["ictus_device"]
            shipped.add("/".join([*inside, top, *rest]))
    return shipped


def check_first_use(environment, work):
    """Do what a new user does. The demo gets no toolchain, since one firmware is enough."""
    work.mkdir()
    ictus = partial(run, environment.folder / "bin" / "ictus", folder=work)
    demo = ictus("demo", PATH="")
    trained, _, pretrained = demo.stdout.partition("== recurrent: the pretrained model")
    assert trained.count("detected, with a latency") == 3
    assert "labelled seizure from" in pretrained
    assert 'pip install "torch' in demo.stderr

    record = next(work.glob("out/demo/synthetic/*.edf"))
    assert "detector: recurrent" in ictus("inspect", "pretrained").stdout
    ictus("detect", record, "--model", "pretrained-1", "--out", "desktop")
    ictus("replay", record, "--model", "pretrained-1", "--port", "virtual", "--out", "board")
    (desktop,), (board,) = (work.glob(f"{each}/*_windows.tsv") for each in ("desktop", "board"))
    assert desktop.read_text() == board.read_text()
    assert "\talarm\n" in desktop.read_text()
    assert "Detected seizure at" in (work / "desktop" / "report.html").read_text()

    script = f"import ictus; print(len(ictus.detect(ictus.read({str(record)!r})).scores))"
    assert run(environment.python, "-c", script, folder=work).stdout == "97\n"

    ictus("build", "--out", "nucleo")
    ictus("build", "--board", "micropython", "--out", "pico")
    model = (work / "pico" / "model.bin").read_bytes()
    assert model in (work / "nucleo" / "ictus.bin").read_bytes()
    assert (work / "pico" / "lib" / "ictus" / "python" / "engine.mpy").is_file()

    refused = ictus("train", record, "--detector", "epilepsynet", "--out", "m.ictus", check=False)
    assert (refused.returncode, refused.stderr) == (
        1,
        'error: training epilepsynet needs PyTorch; install it with: pip install "torch>=2.4"\n',
    )
    missing = json.loads(run(environment.python, "-c", IMPORT_EVERYTHING, folder=work).stdout)
    assert missing == ["bleak", "bokeh", "otii_tcp_client", "ppk2lab", "torch"]

    read_checkout = f"open({str(ROOT / 'README.md')!r})"
    guarded = run(environment.python, "-c", read_checkout, folder=work, check=False)
    assert "the checkout was used" in guarded.stderr


def test_the_wheel_from_the_sdist_is_complete_and_needs_only_its_declared_libraries(tmp_path):
    need_toolchain()
    source = copy_checkout(tmp_path / "source")
    (source / "tools/ictus_tools/added").mkdir()
    (source / "tools/ictus_tools/added/table.new").touch()
    expected, sdist = files_to_ship(source), build_sdist(source, tmp_path / "sdist")
    shutil.rmtree(source)
    wheel = build_wheel(sdist, tmp_path / "wheel", "--no-build-isolation", "--no-index")
    with zipfile.ZipFile(wheel) as archive:
        shipped = {name for name in archive.namelist() if ".dist-info/" not in name}
    assert shipped == {*expected, "ictus_device/_core.abi3.so"}
    assert {"ictus_trainer/pretrained.ictus", "ictus_trainer/pretrained-1.ictus"} <= shipped
    assert "ictus_device/drivers/ads1299.c" in shipped

    environment = Environment(tmp_path / "environment")
    environment.install("--no-deps", "--no-index", wheel)
    environment.link_dependencies()
    check_first_use(environment, tmp_path / "work")


@pytest.mark.slow
@pytest.mark.parametrize("origin", ["wheel", "sdist", "git"])
def test_a_fresh_install_works(origin, tmp_path):
    """Every library comes from the package index, for the build too."""
    need_toolchain()
    source = copy_checkout(tmp_path / "source")
    if origin == "git":
        git = partial(run, "git", "-c", "user.name=test", "-c", "user.email=", folder=source)
        for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "--message", "Add all"]):
            git(*step)
        wanted = f"git+{source.as_uri()}"
    else:
        built_from = build_sdist(source, tmp_path / "sdist") if origin == "sdist" else source
        wanted = build_wheel(built_from, tmp_path / "wheel")
    environment = Environment(tmp_path / "environment")
    environment.install(wanted)
    shutil.rmtree(source)
    check_first_use(environment, tmp_path / "work")
