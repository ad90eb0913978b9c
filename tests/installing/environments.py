"""Builds Ictus from a copy of the checkout, and installs it in environments of its own."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement

from tests.support.requirements import ROOT

SOURCE_FOLDERS = ("device", "protocol", "tools", "trainer")

# An audit hook that ends the environment's Python if it touches the checkout. Paths inside the
# development environment are allowed, because the linked libraries are there.
_CHECKOUT_GUARD = """\
import os, sys

def refuse(event, arguments):
    if event in ("open", "os.listdir", "os.scandir", "subprocess.Popen"):
        named = repr(arguments[:3]).replace({libraries!r}, "")
        if {checkout!r} + os.sep in named:
            os.write(2, f"the checkout was used: {{event}} {{named}}".encode())
            os._exit(99)

sys.addaudithook(refuse)
"""


def run(*command, folder, check=True, **variables):
    """Run a program with nothing in its environment that leads to the checkout or the data."""
    dropped = ("PYTHONPATH", "PYTHONHOME", "VIRTUAL_ENV", "ICTUS_DATA", "MPY_DIR")
    dropped += ("PYTHONDONTWRITEBYTECODE",)
    kept = {name: value for name, value in os.environ.items() if name not in dropped}
    done = subprocess.run(
        [str(each) for each in command],
        cwd=folder,
        env=kept | variables,
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0 or not check, done.stdout + done.stderr
    return done


def copy_checkout(folder):
    """Copy the sources with the compiled core and caches, to show that a build leaves those out."""
    for name in SOURCE_FOLDERS:
        shutil.copytree(ROOT / name, folder / name)
    for path in filter(Path.is_file, ROOT.iterdir()):
        if path.name != ".git":
            shutil.copy(path, folder)
    return folder


def build_sdist(source, folder):
    script = f"from setuptools import build_meta; build_meta.build_sdist({str(folder)!r})"
    run(sys.executable, "-c", script, folder=source)
    (sdist,) = folder.glob("*.tar.gz")
    return sdist


def build_wheel(source, folder, *options):
    pip = (sys.executable, "-m", "pip", "wheel", "--no-deps", "--no-cache-dir")
    run(*pip, *options, "--wheel-dir", folder, source, folder=folder.parent)
    (wheel,) = folder.glob("*.whl")
    return wheel


class Environment:
    """A virtual environment that is empty at first, and in which using the checkout is fatal."""

    def __init__(self, folder):
        venv.create(folder, symlinks=True)
        self.folder, self.python = folder, folder / "bin" / "python"
        self.site = Path(sysconfig.get_path("purelib", "venv", {"base": str(folder)}))

    def install(self, *arguments):
        pip = (sys.executable, "-m", "pip", "--python", self.python)
        run(*pip, "install", "--no-compile", *arguments, folder=self.folder)
        guard = _CHECKOUT_GUARD.format(checkout=str(ROOT), libraries=sys.prefix)
        (self.site / "checkout_guard.py").write_text(guard)
        (self.site / "checkout_guard.pth").write_text("import checkout_guard\n")

    def link_dependencies(self):
        """Link in the installed Ictus's declared dependencies, transitively, and nothing else."""
        (ictus,) = metadata.distributions(name="ictus", path=[str(self.site)])
        for library in dependencies_of(ictus).values():
            for name in {file.parts[0] for file in library.files} - {"..", "__pycache__"}:
                if not (self.site / name).exists():
                    (self.site / name).symlink_to(library.locate_file(name))


def dependencies_of(root):
    found, seen, waiting = {}, set(), [(root, "")]
    while waiting:
        dependent, extra = waiting.pop()
        for needed in map(Requirement, dependent.requires or ()):
            if needed.marker is None or needed.marker.evaluate({"extra": extra}):
                library = found[needed.name] = metadata.distribution(needed.name)
                assert needed.specifier.contains(library.version, prereleases=True), needed
                new = {(needed.name, each) for each in ("", *needed.extras)} - seen
                seen |= new
                waiting += [(library, each) for _, each in new]
    return found
