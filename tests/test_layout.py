"""The dependencies between folders and modules that docs/design.md promises."""

import ast
import graphlib
import os
import re
from pathlib import Path

import pytest

from tests.support.requirements import ROOT

CORE = ROOT / "device" / "core"
DRIVERS = ROOT / "device" / "drivers"
BOARD_LIBRARY = ROOT / "device" / "micropython" / "ictus_board"

# In both lists, each may depend only on those before it.
CORE_LAYERS = [
    "base",
    "dsp",
    "features",
    "inference",
    "pipeline",
    "detectors",
    "labeling",
    "storage",
    "learning",
    "board",
]
PYTHON_FOLDERS = ["protocol", "device", "trainer", "tools"]


def relative(path):
    return path.relative_to(ROOT).as_posix()


def find_cycle(graph):
    """Return the nodes of one cycle, or an empty list."""
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return error.args[1][::-1]
    return []


def included_files(path):
    """Return the files that a C file includes in quotes, but for generated and emlearn's ones."""
    folders = (path.parent, CORE, DRIVERS, ROOT / "device")
    for name in re.findall(r'(?m)^\s*#\s*include "(.+?)"', path.read_text()):
        found = [folder / name for folder in folders if (folder / name).is_file()]
        assert found or re.match(r"ictus_model\.h|eml_|py/", name), f"{relative(path)}: {name}"
        yield from (Path(os.path.normpath(each)) for each in found[:1])


@pytest.fixture(scope="module")
def includes():
    """Each C file under device/, with the files that it includes."""
    return {path: set(included_files(path)) for path in (ROOT / "device").rglob("*.[ch]")}


def python_modules():
    """Return each module's file by its name. The MicroPython library has its source name."""
    folders = [*(ROOT / name for name in PYTHON_FOLDERS), BOARD_LIBRARY.parent]
    packages = [init.parent for folder in folders for init in folder.glob("*/__init__.py")]
    modules = {}
    for package in packages:
        for path in package.rglob("*.py"):
            parts = path.relative_to(package.parent).with_suffix("").parts
            modules[".".join(parts).removesuffix(".__init__")] = path
    return modules


def imported_modules(name, path, modules):
    """Return what a module imports anywhere: inside functions and for type checking too."""
    package = name if path.name == "__init__.py" else name.rpartition(".")[0]
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            parent = package.rsplit(".", node.level - 1)[0] if node.level else None
            origin = ".".join(filter(None, (parent, node.module)))
            for alias in node.names:
                submodule = f"{origin}.{alias.name}"
                yield submodule if submodule in modules else origin


@pytest.fixture(scope="module")
def imports():
    """Each Python file of the packages, with the project's files that it imports."""
    modules = python_modules()
    return {
        path: {modules[each] for each in imported_modules(name, path, modules) if each in modules}
        for name, path in modules.items()
    }


def edges(graph):
    return [(path, dependency) for path in graph for dependency in graph[path]]


def test_a_cycle_is_found_and_named():
    assert find_cycle({"a": {"b"}, "b": {"c"}, "c": set()}) == []
    assert set(find_cycle({"a": {"b"}, "b": {"c"}, "c": {"b"}})) == {"b", "c"}


def test_the_cores_folders_are_its_layers():
    assert {path.name for path in CORE.iterdir() if path.is_dir()} == set(CORE_LAYERS)


def test_each_core_layer_includes_only_itself_and_earlier_layers(includes):
    def rank(path):
        """The headers at the core's top rank above every layer, as does any other file."""
        in_layer = path.parent.parent == CORE
        return CORE_LAYERS.index(path.parent.name) if in_layer else len(CORE_LAYERS)

    upward = [(path, header) for path, header in edges(includes) if rank(header) > rank(path)]
    assert [f"{relative(path)} includes {relative(header)}" for path, header in upward] == []


def test_the_portable_drivers_include_no_header_of_a_chip(includes):
    headers = {header for path, header in edges(includes) if path.is_relative_to(DRIVERS)}
    assert headers
    outside = {h for h in headers if not h.is_relative_to(DRIVERS) and not h.is_relative_to(CORE)}
    assert outside == set()


def test_c_modules_have_no_include_cycle(includes):
    """A .c file and the header of the same name are one module."""
    graph = {}
    for path, header in edges(includes):
        module, dependency = (relative(each.with_suffix("")) for each in (path, header))
        if module != dependency:
            graph.setdefault(module, set()).add(dependency)
    assert find_cycle(graph) == []


def test_python_imports_run_from_tools_to_trainer_to_device_to_protocol(imports):
    def rank(path):
        return PYTHON_FOLDERS.index(path.relative_to(ROOT).parts[0])

    upward = [(path, module) for path, module in edges(imports) if rank(module) > rank(path)]
    assert [f"{relative(path)} imports {relative(module)}" for path, module in upward] == []


@pytest.mark.parametrize("folder", PYTHON_FOLDERS)
def test_python_modules_have_no_import_cycle(imports, folder):
    graph = {
        relative(path): {relative(module) for module in modules - {path}}
        for path, modules in imports.items()
        if path.is_relative_to(ROOT / folder)
    }
    assert any(graph.values())
    assert find_cycle(graph) == []
