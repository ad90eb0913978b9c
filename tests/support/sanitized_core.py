"""A pytest plugin that puts the core from `make test-sanitized` in place of the usual one."""

import importlib.util
import os
import sys
from pathlib import Path

import pytest

(_library,) = Path("build/sanitized/ictus_device").resolve().glob("_core*.so")
_spec = importlib.util.spec_from_file_location("ictus_device._core", _library)
assert _spec.name not in sys.modules, "the usual core was loaded first"
assert b"__asan_report" in _library.read_bytes(), "this build has no sanitizer in it"
sys.modules[_spec.name] = importlib.util.module_from_spec(_spec)


@pytest.fixture(autouse=True, scope="session")
def _programs_that_tests_start_run_without_asan():
    assert sys.modules[_spec.name].__file__ == str(_library)
    del os.environ["LD_PRELOAD"]


def pytest_collection_modifyitems(items):
    """The longest tests go first, so that no worker is left with them at the end."""
    items.sort(key=lambda item: item.path.name != "test_store.py")
