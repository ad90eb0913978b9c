"""Power cuts on MicroPython's own file systems, over a simulated disk."""

import json
import struct
from pathlib import Path

import pytest

from ictus_device.stream import split
from ictus_protocol.messages import Action, Request
from tests.support.factories import loudness_model, synthetic_eeg
from tests.support.micropython_engines import install, run_script


def upload(model):
    pieces = [model.data[at : at + 1024] for at in range(0, len(model.data), 1024)]
    begin = (Request.MODEL_BEGIN, struct.pack("<I", len(model.data)))
    return [begin, *((Request.MODEL_DATA, piece) for piece in pieces), (Request.MODEL_COMMIT, b"")]


def act_request(action):
    return [(Request.ACT, struct.pack("<HH", action, 14))]


@pytest.mark.parametrize("file_system", ["littlefs", "fat"])
def test_a_power_cut_at_any_write_leaves_the_old_or_the_new_state(tmp_path, models, file_system):
    seizure = [(Request.SAMPLES, step.tobytes()) for step in split([synthetic_eeg()], 256)]
    filling = [(Request.SETTINGS, struct.pack("<HBBH", 10 + n, 0, 0, 0)) for n in range(320)]
    updates = [
        ("first_upload", upload(loudness_model())),
        ("upload", upload(models["epilepsynet"].device)),
        ("first_record", [(Request.START, b"")]),
        ("", seizure),
        ("acknowledge", act_request(Action.ACKNOWLEDGE)),
        ("confirm", act_request(Action.CONFIRM)),
        ("undo", act_request(Action.UNDO)),
        ("reject", act_request(Action.REJECT)),
        ("", seizure),
        ("press", act_request(Action.PRESS)),
        ("withdraw", [(Request.UNDO, struct.pack("<I", 2))]),
        ("", seizure),
        ("", act_request(Action.CONFIRM)),
        ("withdraw_signatures", [(Request.UNDO, struct.pack("<I", 3))]),
        ("settings", filling[:1]),
        ("forget", act_request(Action.FORGET)),
        ("", filling[1:309]),
        ("oldest_page_reused", filling[309:310]),
    ]
    listed = [(name, [(kind, payload.hex()) for kind, payload in each]) for name, each in updates]
    (install("native", tmp_path) / "updates.json").write_text(json.dumps(listed))
    script = Path(__file__).with_name("power_cuts.py").read_text()
    output = run_script(tmp_path, script, "8m", file_system)
    counts = {name: (int(old), int(new)) for name, old, new in map(str.split, output.splitlines())}
    assert list(counts) == [name for name, _ in updates if name]
    assert all(old > 0 for old, _ in counts.values())
    assert counts["confirm"][0] > 10
    assert counts["upload"][1] > 1
