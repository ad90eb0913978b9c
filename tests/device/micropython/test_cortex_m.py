"""The runtime on a 32-bit MicroPython in QEMU: float32, littlefs and native code in the heap."""

import re

import numpy as np
import pytest

from ictus_device.pipeline import DECISION, decide
from ictus_device.signatures import Signatures
from ictus_protocol.messages import Action
from ictus_tools.bench import engines
from ictus_tools.boards.memory import act, read_signatures
from ictus_tools.targets.micropython import native, qemu
from ictus_trainer.detectors import by_name
from ictus_trainer.models.model_file import PRETRAINED, load_model
from tests.support.boards import assert_close_decisions, boot, stream_through
from tests.support.factories import synthetic_eeg

pytestmark = pytest.mark.slow

EEG = synthetic_eeg()
SCRIPT = """
from array import array
import ictus
d, samples = ictus.Detector("model.bin"), array("h", bytearray(1024))
print(d.engine, d.history_s)
with open("eeg.bin", "rb") as file:
    while file.readinto(samples):
        if d.feed(samples):
            print(d._bytes.hex(), end="")
if d.history_s:
    lesson = d.label(14)
    print("", lesson.onset_s, lesson.end_s, end=" ")
    for byte in d._engine.signatures():
        print("%02x" % byte, end="")
"""


@pytest.fixture(
    scope="module", params=[native.ARMV6M, native.ARMV7M, native.ARMV7EMSP], ids=lambda t: t.name
)
def arch(request):
    return request.param


@pytest.fixture(scope="module")
def arm_bundle(arch):
    """A Cortex-M4F runs the earlier cores' modules too, under the name that it looks for."""
    files = engines.engine_bundles(arch)["native"]
    return {name.replace(arch.name, "armv7emsp"): data for name, data in files.items()}


def run(interpreter, files, model, heap_bytes=288 * 1024):
    files = files | {"model.bin": model.data, "eeg.bin": EEG.tobytes()}
    engine, history_s, decisions, *lesson = qemu.run(interpreter, files, SCRIPT, heap_bytes).split()
    return (engine, int(history_s)), np.frombuffer(bytes.fromhex(decisions), DECISION), lesson


def core_lesson(model):
    reference = boot()
    stream_through(reference, model, EEG)
    event = act(reference, Action.PRESS, 14)
    return [str(event.onset_s), str(event.end_s)], read_signatures(reference)


def test_each_arm_module_decides_and_learns_as_the_desktop_does(
    interpreter, arm_bundle, models, detector
):
    model = models[detector].device
    chosen, decisions, lesson = run(interpreter, arm_bundle, model)
    assert chosen == ("native", 3600)
    assert decisions.tobytes() == decide(model, [EEG]).tobytes()
    interval, signatures = core_lesson(model)
    assert lesson == [*interval, signatures.pack().hex()]


@pytest.fixture(params=["pretrained", "pretrained-1"])
def network(request):
    return load_model(PRETRAINED.with_stem(request.param)).device


def test_either_network_runs_in_a_small_heap_that_also_holds_its_code(
    interpreter, arch, arm_bundle, network
):
    is_recurrent = network.detector_id == by_name("recurrent").id
    heap_kb = (74 if is_recurrent else 64) + 6 * (arch != native.ARMV7EMSP)  # for soft floats
    chosen, decisions, _ = run(interpreter, arm_bundle, network, heap_kb * 1024)
    assert chosen == ("native", 0)
    assert decisions.tobytes() == decide(network, [EEG]).tobytes()


@pytest.mark.parametrize(
    ("engine", "name"),
    [
        ("viper", "epilepsynet"),
        ("plain", "epilepsynet"),
        ("plain", "forest"),
        ("viper", "recurrent"),
    ],
)
def test_the_python_engine_matches_the_core_in_float32(interpreter, models, engine, name):
    model = models[name].device
    chosen, decisions, lesson = run(interpreter, engines.engine_bundles()[engine], model)
    assert chosen[0] == engine
    assert_close_decisions(decisions, decide(model, [EEG]))
    interval, signatures = core_lesson(model)
    assert lesson[:2] == interval
    found = Signatures.unpack(bytes.fromhex(lesson[2]))
    np.testing.assert_allclose(found.rows["vector"], signatures.rows["vector"], atol=2)


IDLE_BOARD = """
from ictus.loop import run
class Hardware:
    def milliseconds(self): return 0
    def reset_cause(self): return 0
    def read(self, streaming): raise EOFError
try:
    run(Hardware())
except EOFError:
    pass
"""


@pytest.mark.parametrize(
    ("network", "engine", "heap_kb", "history_s"),
    [
        ("pretrained", "native", 105, 0),
        ("pretrained", "native", 190, 420),
        ("pretrained", "native", 230, 2100),
        ("pretrained", "native", 280, 3600),
        ("pretrained", "viper", 230, 840),
        ("pretrained-1", "native", 105, 0),
        ("pretrained-1", "native", 230, 1740),
        ("pretrained-1", "native", 280, 3600),
        ("pretrained-1", "viper", 230, 1800),
    ],
    indirect=["network"],
)
def test_the_whole_board_fits_the_heaps_that_the_docs_give(
    interpreter, network, engine, heap_kb, history_s
):
    files = engines.engine_bundles()[engine] | {"model.bin": network.data}
    output = qemu.run(interpreter, files, IDLE_BOARD, heap_kb * 1024)
    assert (
        int(re.fullmatch(f"Ictus: {engine} engine; (\\d+) s of history\n", output)[1]) >= history_s
    )


def test_the_native_engine_costs_little_more_than_the_core_and_allocates_nothing(
    interpreter, models
):
    devices = {name: model.device for name, model in models.items()}
    jobs = engines.measure_engines(devices, interpreter, lambda *progress: None)
    for name in devices:
        assert 1 < jobs[f"{name} native"]["times_core"] <= 1.1
        assert jobs[f"{name} native"]["allocated_bytes"] == 0
    costs = [
        jobs[f"epilepsynet {each}"]["instructions"] for each in ("native", "ulab", "viper", "plain")
    ]
    assert costs == sorted(costs)
    assert costs[0] < jobs["epilepsynet native"]["instructions_in_64_kb"] < 1.4 * costs[0]
    assert jobs["recurrent ulab"]["rp2040_s"] < 0.5
