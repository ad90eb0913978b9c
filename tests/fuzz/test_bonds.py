"""A Python board's Bluetooth bonds, whatever their file holds."""

import importlib
import json
import sys
from contextlib import chdir
from types import ModuleType

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.fuzz.rounds import examples
from tests.support.requirements import ROOT

GET_SECRET = 29
STORED = (ROOT / "tests" / "stored" / "bonds1.json").read_bytes()
VALUES = st.recursive(
    st.none() | st.integers(0, 2) | st.text("6bg", max_size=4),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.just("2:01"), inner),
)
FILES = st.binary(max_size=20) | st.one_of(
    VALUES, st.fixed_dictionaries({"format": st.sampled_from([1, 2]), "secrets": VALUES})
).map(lambda value: json.dumps(value).encode())


@pytest.fixture(scope="module")
def keys_in(tmp_path_factory):
    """Starts a radio on a file, and returns the key that the stack gets by name and by index."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "bluetooth", ModuleType("bluetooth"))
        module = importlib.import_module("ictus_board.alerts.paired_radio")
        patch.setattr(module.Radio, "__init__", lambda *_: None)
        folder = tmp_path_factory.mktemp("board")

        def keys(content):
            (folder / "bonds.json").write_bytes(content)
            with chdir(folder):
                radio = module.PairedRadio("Kim", False, lambda: 0)
            return [radio._on_event(GET_SECRET, (2, 0, key)) for key in (b"\1", None)]

        yield keys
    for name in ("ictus_board.alerts.paired_radio", "ictus_board.radio"):
        del sys.modules[name]


def test_a_stored_bond_is_found(keys_in):
    assert keys_in(STORED) == [b"key", b"key"]


@examples(300, 5000)
@given(FILES)
def test_any_file_gives_a_key_or_none_and_never_an_error_in_the_stacks_callback(keys_in, content):
    assert all(not key or isinstance(key, bytes) for key in keys_in(content))
