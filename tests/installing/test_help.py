import subprocess
import sys
from importlib import metadata

from tests.installing.environments import dependencies_of

# Prints every command's help, and then the modules that were imported for it.
SCRIPT = """
import sys
before = set(sys.modules)
from typer.main import get_command
from ictus_tools.cli import app, main

def print_help(command, words):
    try:
        main([*words, "--help"])
    except SystemExit as stop:
        assert not stop.code
    for name, inner in getattr(command, "commands", {}).items():
        print_help(inner, [*words, name])

print_help(get_command(app), [])
print(*(set(sys.modules) - before), file=sys.stderr)
"""

# These and Typer's dependencies load in a fraction of a second.
LIGHT = {"cffi", "edfio", "ictus", "numpy", "pyserial", "timescoring", "typer"}


def test_help_imports_no_heavy_library():
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT], capture_output=True, text=True, check=True
    )
    assert "Usage: ictus device pull" in done.stdout
    providers = metadata.packages_distributions()
    loaded = {library for module in done.stderr.split() for library in providers.get(module, ())}
    assert "typer" in loaded
    typer_libraries = {
        library.name for library in dependencies_of(metadata.distribution("typer")).values()
    }
    assert loaded - typer_libraries <= LIGHT
