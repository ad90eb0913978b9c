"""The protocol's numbers are the same in C, in Python and in the spec."""

import ast
import re
import subprocess
import sys

import pytest

from ictus_device import sources
from ictus_protocol import frames, messages
from ictus_trainer.export import onnx_layers, trees
from tests.support.requirements import ROOT

PACKAGE = sorted((ROOT / "protocol" / "ictus_protocol").glob("*.py"))
SOURCE = "".join(path.read_text() for path in sorted(sources.CORE.rglob("*.[ch]")))
IN_C = {name: int(value) for name, value in re.findall(r"\b([A-Z_]+)(?: =)? (\d+)\b", SOURCE)}


def in_c(prefix):
    return {name.removeprefix(prefix): v for name, v in IN_C.items() if name.startswith(prefix)}


def members(group):
    return {name: value for name, value in vars(group).items() if name.isupper()}


@pytest.mark.parametrize(
    ("group", "prefix"),
    [
        (messages.Request, "ICTUS_REQUEST_"),
        (messages.Can, "ICTUS_CAN_"),
        (messages.State, "ICTUS_STATE_"),
        (messages.Fault, "ICTUS_FAULT_"),
        (messages.StreamSource, "ICTUS_STREAM_SOURCE_"),
        (messages.Origin, "ICTUS_ORIGIN_"),
        (messages.Action, "ICTUS_ACTION_"),
        (messages.EventKind, "ICTUS_EVENT_"),
        (messages.AlarmEnd, "ICTUS_ALARM_END_"),
        (messages.Ring, "ICTUS_RING_"),
    ],
)
def test_python_and_c_enums_have_the_same_members(group, prefix):
    assert members(group) == in_c(prefix)


def test_python_has_every_status_of_the_core():
    listed = re.findall(r"ICTUS_(\w+) = (\d+)", (sources.CORE / "base/status.h").read_text())
    assert members(messages.Status) == {name: int(value) for name, value in listed}


def test_name_tables_are_indexed_by_the_c_values():
    assert {n.upper(): i for i, n in enumerate(messages.STATES)} == in_c("ICTUS_STATE_")
    assert {n.upper(): i for i, n in enumerate(messages.ORIGINS)} == in_c("ICTUS_ORIGIN_")
    named = {n.upper().replace("-", "_"): i for i, n in enumerate(messages.MODEL_SOURCES)}
    assert named == in_c("ICTUS_SOURCE_")
    named = {n.upper(): i for i, n in enumerate(messages.SENSITIVITIES)}
    assert named == in_c("ICTUS_SENSITIVITY_")
    assert len(messages.RESET_CAUSES) == len(in_c("ICTUS_RESET_"))


def test_limits_and_versions_are_the_same():
    in_python = {
        "ICTUS_PROTOCOL_VERSION": messages.PROTOCOL_VERSION,
        "ICTUS_MODEL_FORMAT": messages.MODEL_FORMAT,
        "ICTUS_MAX_MUTE_S": messages.MAX_MUTE_S,
        "ICTUS_SCORE_ONE": messages.SCORE_ONE,
        "ICTUS_OWN_CONFIDENCE": messages.OWN_CONFIDENCE,
        "ICTUS_MAX_PAYLOAD": frames.MAX_PAYLOAD,
        "ICTUS_LABELS": messages.LABELS_PER_RING,
        "ICTUS_MAX_TREES": trees.MAX_TREES,
        "ICTUS_SUBFOREST_FEATURES": trees.SUBFOREST_FEATURES,
        "LAYER_CONVOLUTION": onnx_layers._CONVOLUTION,
        "LAYER_MEAN": onnx_layers._MEAN,
        "LAYER_BAND_FEATURES": onnx_layers._BAND_FEATURES,
    }
    assert in_python == {name: IN_C[name] for name in in_python}


@pytest.mark.parametrize(
    "group",
    [messages.Request, messages.Status, messages.Action, messages.EventKind, messages.Origin],
)
def test_the_spec_lists_every_number(group):
    spec = (ROOT / "protocol" / "SPEC.md").read_text()
    assert [name for name, n in members(group).items() if f"| {n} | `{name}` |" not in spec] == []


@pytest.mark.parametrize("path", PACKAGE, ids=lambda path: path.name)
def test_the_package_imports_and_compiles_on_micropython(path, tmp_path):
    nodes = list(ast.walk(ast.parse(path.read_text())))
    imported = {alias.name for n in nodes if isinstance(n, ast.Import) for alias in n.names}
    imported |= {n.module for n in nodes if isinstance(n, ast.ImportFrom) and n.level == 0}
    assert imported <= {"struct", "binascii"}
    subprocess.run(
        [sys.executable, "-m", "mpy_cross", "-o", tmp_path / "out.mpy", path], check=True
    )
    assert (tmp_path / "out.mpy").stat().st_size > 0
