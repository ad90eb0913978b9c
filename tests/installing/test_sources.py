"""The desktop's source uses only declared libraries, and nothing specific to one system."""

import ast
import runpy
import subprocess
import sys
import tomllib
from importlib import metadata

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from ictus_device import sources
from ictus_trainer.extras import EXTRAS
from tests.support.requirements import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]

# The modules that Windows lacks, or has for sockets alone, and the files that may import each.
POSIX_ONLY = dict.fromkeys(("fcntl", "pty", "pwd", "termios", "tty"), ()) | {
    "grp": ("tools/ictus_tools/doctor/port.py",),  # after checking the platform
    "resource": ("tools/ictus_tools/bench/desktop.py",),  # the same
    "select": ("tools/ictus_tools/boards/pipes.py",),  # for the emulators
}


@pytest.fixture(scope="module")
def nodes():
    """Every syntax node of the desktop's Python, with its file."""
    folders = ("device/ictus_device", "protocol", "tools", "trainer")
    return [
        (path.relative_to(ROOT).as_posix(), node)
        for folder in folders
        for path in (ROOT / folder).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
    ]


@pytest.fixture(scope="module")
def imports(nodes):
    found = set()
    for file, node in nodes:
        if isinstance(node, ast.Import):
            found |= {(file, each.name.partition(".")[0]) for each in node.names}
        elif isinstance(node, ast.ImportFrom) and not node.level:
            found.add((file, node.module.partition(".")[0]))
    return found


def names_of(requirements):
    return {canonicalize_name(Requirement(each).name) for each in requirements}


def test_every_library_that_is_imported_is_declared(imports):
    declared = names_of(
        [*PROJECT["dependencies"], *(r for e in EXTRAS.values() for r in e.requirements)]
    )
    benchmarked = names_of(PROJECT["optional-dependencies"]["dev"])
    providers = metadata.packages_distributions()
    for file, module in imports:
        if (
            module not in sys.stdlib_module_names
            and not module.startswith("ictus")
            and module != "dev"
        ):
            allowed = declared | benchmarked if "/bench/" in file or "/dev/" in file else declared
            assert names_of(providers[module]) & allowed, f"{file} imports {module}"


def test_each_extra_has_a_hint_that_installs_just_what_the_extra_does():
    hinted = {name: list(extra.requirements) for name, extra in EXTRAS.items()}
    assert hinted == {n: r for n, r in PROJECT["optional-dependencies"].items() if n != "dev"}
    providers = metadata.packages_distributions()
    for extra in EXTRAS.values():
        assert names_of(providers[extra.module]) == names_of(extra.requirements[:1])


def test_no_module_that_windows_lacks_is_imported(imports):
    assert not {(f, module) for f, module in imports if f not in POSIX_ONLY.get(module, [f])}


def test_no_text_is_read_or_written_in_the_default_encoding(nodes):
    positions = {"read_text": 0, "write_text": 1, "TextIOWrapper": 1}  # of the argument `encoding`
    for file, node in nodes:
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute):
            options = {each.arg for each in node.keywords}
            needs_encoding = len(node.args) <= positions.get(node.func.attr, -1)
            needs_encoding |= ast.unparse(node.func.value) == "subprocess" and "text" in options
            assert not needs_encoding or "encoding" in options, f"{file}:{node.lineno}"


def test_the_core_uses_no_gnu_extension():
    """MSVC has no arrays of variable length, and none of GNU's extensions."""
    flags = ("-std=c99", "-pedantic-errors", "-Werror=vla", "-fsyntax-only")
    includes = (f"-I{sources.CORE}", f"-I{sources.emlearn_headers()}")
    files = (*sources.core_sources(), ROOT / "device/ictus_device/binding.c")
    subprocess.run(["cc", *flags, *includes, *files], check=True)


@pytest.mark.parametrize(
    ("platform", "prefix", "exact"),
    [
        ("win-amd64", "/", "/fp:precise"),
        ("mingw_x86_64", "-", "-ffp-contract=off"),
        ("macosx-14.0-arm64", "-", "-ffp-contract=off"),
    ],
)
def test_each_compiler_gets_its_own_flags_for_exact_floats(platform, prefix, exact):
    choose = runpy.run_path(str(ROOT / "device/build_binding.py"))["compiler_flags"]
    flags = choose(platform, sources.CORE_FLAGS, sources.emlearn_headers())
    assert exact in flags
    assert {flag[0] for flag in flags} == {prefix}
