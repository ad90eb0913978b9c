"""The library as programs use it, on the Unix interpreter."""

import json
import re
from dataclasses import replace

import pytest

from ictus_device.model import DeviceModel, OperatingPoint
from ictus_device.pipeline import decide
from ictus_protocol.messages import STATES
from ictus_tools.targets.micropython import native
from ictus_trainer.recordings.recording import Span
from tests.support.boards import configure
from tests.support.factories import (
    PROMPT,
    SEIZURE,
    forest_body,
    loudness_model,
    signal_of,
    synthetic_eeg,
)
from tests.support.micropython_engines import boot_on_cpython, install, run_script, shipped_model
from tests.support.operating_points import BURST, GRADED, graded_at
from tests.support.requirements import ROOT

EEG = synthetic_eeg()
PRELUDE = """
import gc, json, micropython
from array import array
import ictus

def steps():
    samples = array("h", bytearray(1024))
    with open("eeg.bin", "rb") as file:
        while file.readinto(samples):
            yield samples

def play(detector):
    return [(d.time_s, d.score, d.seizure, d.state) for d in map(detector.feed, steps()) if d]

def error_of(call):
    try:
        call()
    except Exception as error:
        kind = ictus.IctusError if isinstance(error, ictus.IctusError) else type(error)
        return f"{kind.__name__}: {error}"
"""


@pytest.fixture
def model(models):
    return models["epilepsynet"].device


@pytest.fixture
def run(tmp_path, model):
    """Run a program that ends by setting `result`."""

    def run(script, engine="native", heap="2m", model=model, eeg=EEG):
        install(engine, tmp_path, model)
        (tmp_path / "eeg.bin").write_bytes(eeg.tobytes())
        return json.loads(
            run_script(tmp_path, f"{PRELUDE}{script}\nprint(json.dumps(result))", heap)
        )

    return run


@pytest.mark.parametrize("engine", ["native", "viper", "plain"])
def test_a_program_detects_learns_and_keeps_its_lesson_after_a_restart(
    run, engine, model, model_files, tmp_path
):
    (tmp_path / "my.ictus").write_bytes(model_files["epilepsynet"].read_bytes())
    facts, decisions, lesson, nothing = run(
        """
d = ictus.Detector("my.ictus")
facts = [d.engine, d.history_s, d.channels, d.rate_hz, d.step, d.uv_per_count]
decisions, lesson = play(d), d.label(14)
result = facts, decisions, [lesson.onset_s, lesson.end_s], [d.label(14), d.confirm(), d.reject()]
""",
        engine,
    )
    assert facts == [engine, 3600, ["F7-T7", "F8-T8"], 256, 256, model.signal.uv_per_count]
    expected = decide(model, [EEG])
    assert decisions == [
        [
            each["index"] + 4,
            pytest.approx(each["score"] / 1e4, abs=0.02),
            each["seizure"],
            STATES[each["state"]],
        ]
        for each in expected
    ]
    assert lesson == pytest.approx([SEIZURE.onset_s, SEIZURE.end_s], abs=4)
    assert nothing == [None] * 3

    seizures = "{d.nearest[:3] for d in map(d.feed, steps()) if d and d.nearest[0]}"
    learned, undone, original = run(
        f"""
d = ictus.Detector("my.ictus", history_s=0)
result = list({seizures}), d.undo().subject, d.restart() or list({seizures})
""",
        engine,
    )
    assert (learned, undone, original) == ([[True, "press", 1]], 1, [[True, "synthetic", 0]])


def states_at(point):
    decisions = decide(graded_at(point), [BURST])
    return [STATES[state] for state in decisions["state"]]


@pytest.mark.parametrize(("engine", "history_s"), [("native", 0), ("native", 120), ("viper", 0)])
def test_the_arguments_choose_the_alarm_rule_of_every_stream(run, engine, history_s):
    points = {
        "": OperatingPoint(),
        "sensitivity='high'": OperatingPoint("high"),
        "sensitivity='low', min_duration_s=4": OperatingPoint("low", 4),
        "threshold=0.3": OperatingPoint(threshold=3000),
    }
    detectors = ", ".join(f"dict({arguments})" for arguments in points)
    script = f"""
result = []
for arguments in [{detectors}]:
    d = ictus.Detector("model.bin", history_s={history_s}, **arguments)
    d.restart()
    result.append([each[3] for each in play(d)])
"""
    expected = [states_at(point) for point in points.values()]
    assert run(script, engine, model=GRADED, eeg=BURST) == expected
    assert len(set(map(tuple, expected))) == len(points)


def test_a_boards_stored_operating_point_applies_unless_an_argument_replaces_it(run, tmp_path):
    configure(boot_on_cpython(tmp_path), sensitivity=2, min_duration_s=2)
    script = """
result = [
    [each[3] for each in play(ictus.Detector("model.bin", history_s=0, **arguments))]
    for arguments in ({}, {"sensitivity": "normal"}, {})
]
"""
    stored, normal = states_at(OperatingPoint("high", 2)), states_at(OperatingPoint())
    assert run(script, model=GRADED, eeg=BURST) == [stored, normal, stored]


def test_an_operating_point_that_is_out_of_range_or_has_no_effect_is_refused(run):
    expected = {
        "sensitivity='high'": "IctusError: model.bin has no high sensitivity",
        "sensitivity='highest'": 'ValueError: sensitivity is "low"',
        "threshold=0": "ValueError: threshold is a score",
        "threshold=1": "ValueError: threshold is a score",
        "threshold=float('nan')": "ValueError: threshold is a score",
        "min_duration_s=0": "ValueError: min_duration_s is whole",
        "min_duration_s=2.5": "ValueError: min_duration_s is whole",
        "min_duration_s=256": "ValueError: min_duration_s is whole",
        "sensitivity='normal', threshold=0.5, min_duration_s=3": "leave sensitivity no effect",
    }
    calls = ", ".join(f"error_of(lambda: ictus.Detector('model.bin', {each}))" for each in expected)
    errors = run(f"result = [{calls}]", model=loudness_model())
    for error, message in zip(errors, expected.values(), strict=True):
        assert message in error


def test_lost_samples_are_faults_and_a_rejected_alarm_stops(run):
    states = run("""
d = ictus.Detector("model.bin")
next(1 for each in map(d.feed, steps()) if each and each.state == "alarm")
d.reject()
result = d.skip(d.step).state
""")
    assert states == "fault"


@pytest.mark.parametrize("history_s", [0, 3600])
def test_the_native_engine_allocates_nothing_for_a_decision(run, models, detector, history_s):
    """Only the two decisions that log the alarm's start and end may allocate."""
    changes, allocating = run(
        f"""
d = ictus.Detector("model.bin", history_s={history_s})
def watch(sounding, changes, allocating):
    for i, samples in enumerate(steps()):
        before = micropython.mem_total()
        decision = d.feed(samples)
        alarm = decision is not None and decision.state == "alarm"
        if micropython.mem_total() != before:
            allocating.append(i)
        if alarm != sounding:
            changes.append(i)
        sounding = alarm
    return changes, allocating
result = watch(False, [], [])
""",
        model=models[detector].device,
    )
    assert changes
    assert allocating == (changes if history_s else [])


@pytest.mark.parametrize("shipped", [False, True])
def test_either_network_runs_in_a_heap_of_64_kb(run, model, shipped):
    model = shipped_model() if shipped else model
    engine, history_s, scores, error = run(
        """
d = ictus.Detector("model.bin")
scores = [round(d.score * 10000) for d in map(d.feed, steps()) if d]
result = d.engine, d.history_s, scores, error_of(d.confirm)
""",
        heap="64k",
        model=model,
    )
    assert (engine, history_s) == ("native", 0)
    assert scores == decide(model, [EEG])["score"].tolist()
    assert error == "IctusError: there is no history to learn from; that takes more RAM"


@pytest.mark.parametrize(("engine", "heap"), [("native", "150k"), ("viper", "240k")])
def test_a_small_heap_gets_a_shorter_history_and_still_learns(run, engine, heap):
    eeg = synthetic_eeg(100, Span(50, 20))
    history_s, lessons = run(
        """
d = ictus.Detector("model.bin")
lessons = []
for _ in range(2):
    for samples in steps():
        d.feed(samples)
    lessons.append(d.label(20).onset_s)
result = d.history_s, lessons
""",
        engine,
        heap,
        eeg=eeg,
    )
    assert 120 <= history_s < 3600
    assert lessons == pytest.approx([50, 150], abs=4)


def test_refusing_a_long_history_names_a_length_that_fits(run):
    error = run(
        'result = error_of(lambda: ictus.Detector("model.bin", history_s=3600))', heap="150k"
    )
    fitting = re.fullmatch(
        r"IctusError: 3600 s of history do not fit in RAM; (\d+) s would", error
    )[1]
    script = f'result = ictus.Detector("model.bin", history_s={fitting}).history_s'
    assert run(script, heap="150k") == int(fitting) > 0


def forest_of(size):
    body = forest_body([(0, 0, -1, -2)] * ((size - 160) // 8))
    return DeviceModel.assemble(1, PROMPT, signal_of("forest"), body)


@pytest.mark.parametrize("engine", ["native", "viper"])
@pytest.mark.parametrize("size", [170_000, 400_000])
def test_refusing_a_large_model_names_a_size_that_fits(run, engine, size):
    script = 'result = error_of(lambda: ictus.Detector("model.bin"))'
    error = run(script, engine, "200k", forest_of(size))
    fitting = int(re.search(r"one of (\d+) would fit; train with fewer --trees", error)[1])
    assert fitting > 30_000
    script = 'result = len(play(ictus.Detector("model.bin")))'
    assert run(script, engine, "200k", forest_of(fitting), EEG[:1280]) == 2


def test_a_signature_capacity_larger_than_the_ram_is_refused(run, models):
    knn = models["knn"].device
    oversized = knn.with_signatures(replace(knn.signatures, capacity=60_000))
    error = run(
        'result = error_of(lambda: ictus.Detector("model.bin"))', heap="500k", model=oversized
    )
    assert error.startswith("IctusError: a model of")
    assert "--signatures" in error


@pytest.mark.parametrize(
    "damage", [lambda m: b"M\x06\x09" + m[3:], lambda m: m[:2] + b"\x13" + m[3:]]
)
def test_an_incompatible_native_module_falls_back_to_the_python_engine(tmp_path, model, damage):
    install("native", tmp_path, model)
    for module in (tmp_path / "lib" / "ictus").glob("*_x64.mpy"):
        module.write_bytes(damage(module.read_bytes()))
    assert (
        run_script(tmp_path, 'import ictus; print(ictus.Detector("model.bin").engine)') == "viper\n"
    )


@pytest.mark.parametrize("engine", ["native", "viper"])
def test_mistakes_get_clear_errors(run, engine, model, model_files, tmp_path):
    whole = model_files["epilepsynet"].read_bytes()
    files = {"empty": b"", "text": b"hello" * 20, "cut": whole[:3000], "torn": model.data[:-8]}
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    errors = run(
        f"""
d = ictus.Detector("model.bin")
result = [error_of(lambda: ictus.Detector(name)) for name in {[*files, "absent"]}] + [
    error_of(lambda: ictus.Detector("model.bin", history_s=3601)),
    error_of(lambda: d.feed(array("h", [0] * 3))),
    error_of(lambda: d.feed(array("h", [0] * 514))),
    error_of(lambda: d.skip(-1)),
    error_of(lambda: d.label(2)),
    error_of(lambda: d.feed(array("f", [0.5, 0.5]))),
]
""",
        engine,
    )
    expected = [
        *["IctusError: .*damaged"] * 4,
        "IctusError: cannot read absent",
        "ValueError: history_s is from 0 to 3600",
        "ValueError: .* each channel",
        *["ValueError: give at most 256"] * 2,
        "IctusError: a seizure's length is from 4 to 1800 s",
        "TypeError",
    ]
    assert [
        error for error, each in zip(errors, expected, strict=True) if not re.match(each, error)
    ] == []


MOCK_MACHINE = """
from array import array
eeg, at = array("h", open("eeg.bin", "rb").read()), -2
class ADC:
    def __init__(self, pin): self.side = pin - 26
    def read_u16(self): return 32768 + round(eeg[at + self.side] * 0.25 / (3300 / 65536))
class Pin:
    IN = PULL_UP = 0
    def __init__(self, *how): pass
    def value(self): return at // 512 != 34
def Timer(freq, callback, hard):
    global tick
    tick = callback
def idle():
    global at
    for _ in range(9 * 256 if at == 36 * 512 else 1):  # one stall, longer than the ring
        at += 2
        if at == len(eeg):
            raise SystemExit
        tick(None)
"""


def test_the_adc_example_alarms_learns_and_reports_an_overrun(tmp_path, model):
    install("native", tmp_path, model)
    (tmp_path / "eeg.bin").write_bytes(synthetic_eeg(55).tobytes())
    (tmp_path / "machine.py").write_text(MOCK_MACHINE)
    output = run_script(tmp_path, (ROOT / "examples" / "micropython" / "read_adc.py").read_text())
    assert output.startswith("native engine, 3600 s of history\n")
    assert SEIZURE.onset_s < float(re.search(r"([\d.]+) alarm", output)[1]) < SEIZURE.end_s
    assert re.search(r"learned \d+ to \d+ s|nothing found", output)
    assert re.findall(r"(\d+)\.0 fault", output)[0] == "37"
    # The fault has passed. The lesson's edges hold background, on which this small model may alarm.
    assert re.search(r"55\.0 (ok|warning|alarm)\n", output)


@pytest.mark.slow
def test_a_module_linked_from_archives_as_for_the_esp32_decides_the_same(tmp_path, model):
    install("native", tmp_path, model)
    for name, module in native.build_modules(replace(native.X64, prelinks=False)).items():
        (tmp_path / "lib" / "ictus" / name).write_bytes(module)
    (tmp_path / "eeg.bin").write_bytes(EEG.tobytes())
    script = (
        'd = ictus.Detector("model.bin"); print(d.engine, *[round(e[1] * 1e4) for e in play(d)])'
    )
    output = run_script(tmp_path, PRELUDE + script).split()
    assert output == ["native", *map(str, decide(model, [EEG])["score"])]
