"""The Python engine's parts on CPython, compared with the core where tests/hil does not reach."""

import importlib
import re
import struct
from array import array

import numpy as np
import pytest

from ictus_board.python import clustering, search_fitted, search_published
from ictus_board.python.engine import PythonEngine
from ictus_board.python.history import History as PythonHistory
from ictus_board.python.radii import set_radii
from ictus_board.python.signatures import Signature
from ictus_device import sources
from ictus_device.learning import Batch, History
from ictus_device.model import DeviceModel
from ictus_device.pipeline import DECISION, decide
from ictus_device.stream import Gap, split
from ictus_protocol import IctusError
from ictus_protocol.messages import MODEL_FORMAT, Action, Origin
from ictus_tools.boards.memory import act
from ictus_trainer.labeling import labeler_signal
from ictus_trainer.recordings.catalogue import open_annotated
from ictus_trainer.recordings.recording import Span
from ictus_trainer.recordings.streams import stream_of
from tests.support.boards import assert_close_decisions, assert_same_learning, boot, stream_through
from tests.support.factories import (
    PROMPT,
    RATE,
    TOTAL_POWER,
    decisions_and_vectors,
    forest_body,
    loudness_model,
    signal_of,
    synthetic_eeg,
    tone,
    with_crc,
)
from tests.support.lessons import taught, unguarded
from tests.support.micropython_engines import running, shipped_model


def module(name):
    return importlib.import_module(f"ictus_board.{name}")


def started(model, history_s=0):
    engine = PythonEngine(bytearray(model.data))
    engine.ram_bytes(history_s)
    engine.allocate(history_s)
    engine.restart()
    return engine


def run(engine, model, stream, most=None):
    decision, decisions = bytearray(24), b""
    for piece in split(stream, most or model.signal.step):
        samples = None if isinstance(piece, Gap) else array("h", piece.tobytes())
        decisions += decision if engine.feed(samples, len(piece), decision) else b""
    return np.frombuffer(decisions, DECISION)


def test_runtime_constants_equal_the_c_constants_of_the_same_name():
    """This also covers constants that are not generated. The ICTUS_ prefix is optional."""
    source = "".join(path.read_text() for path in sources.CORE.rglob("*.[ch]"))
    found = re.findall(
        r"(?:#define |\b)(?:ICTUS_)?([A-Z_0-9]+)(?: =)? ([\d.e-]+)[uf]?[,\s]", source
    )
    in_c = {}
    for name, value in found:
        if re.fullmatch(r"\d[\d.]*(e-\d+)?", value):
            in_c.setdefault(name, set()).add(float(value))
    package = sources.DEVICE / "micropython" / "ictus_board"
    names = [
        f"python.{path.stem}" for path in package.glob("python/*.py") if "kernels_" not in path.stem
    ]
    numbers = {"MODEL_FORMAT": MODEL_FORMAT, "STORE_FORMAT": module("store").FORMAT}
    names += ["feedback", "learner", "panel", "board", "requests", "data_requests"]
    for each in map(module, names):
        numbers |= {n: v for n, v in vars(each).items() if n in in_c and isinstance(v, int | float)}
    assert len(numbers) > 50
    assert {name: value for name, value in numbers.items() if value not in in_c[name]} == {}


@pytest.mark.parametrize("name", ["forest", "epilepsynet", "recurrent"])
def test_python_engine_accepts_and_refuses_the_same_models_as_the_core(models, name):
    def load_result(load):
        try:
            load()
        except IctusError as error:
            return "detector" if re.search("detector|native module", str(error)) else str(error)
        return "accepted"

    original, rng, results = models[name].device.data, np.random.default_rng(0), []
    fields = range(4, len(original) - 4, 2)
    for offset in [*fields[:400], *rng.choice(fields, 300)]:
        for value in rng.choice([0, 1, 2, 3, 8, 64, 255, 0x7F80, 0x7FFF, 0x8000, 0xFFFF], 3):
            data = bytearray(original)
            struct.pack_into("<H", data, offset, value)
            data = with_crc(data)
            if data[6:8] != b"\3\0":  # knn's number
                results.append(load_result(lambda data=data: DeviceModel(data)))
                ours = load_result(lambda data=data: PythonEngine(bytearray(data)))
                assert ours == results[-1], (offset, value)
    assert 100 < results.count("accepted") < len(results) - 100


@pytest.mark.parametrize("options", [{}, {"step_s": 0.5}, {"step_s": 2, "channels": ("F8-T8",)}])
def test_faults_and_history_match_the_core_however_the_stream_is_split(options):
    model = loudness_model(**options)
    one_side_flat, huge = synthetic_eeg(7, None), tone((2, 3500))
    one_side_flat[:, 0] = 30_000
    stream = [
        synthetic_eeg(6, None) + np.int16(32_000),
        one_side_flat,
        huge,
        tone((6, 400)),
        Gap(1500),
    ]
    stream += [tone((5, 20), (6, 0), (5, 400))]
    channels = len(model.signal.channels)
    stream = [piece if isinstance(piece, Gap) else piece[:, :channels] for piece in stream]
    engine = started(model, 30)
    decisions = run(engine, model, stream, 97)
    assert decisions.tobytes() == decide(model, stream).tobytes()
    assert set(decisions["faults"]) >= {0, 1, 2, 4}
    assert (engine._recorder._windower is None) == (not options)  # it shares the forest's features
    history = engine._recorder.history
    expected = History(labeler_signal(model.signal.channels), stream, 30).rows
    rows = b"".join(history.row(second) for second in range(history.first, history.end))
    rows = np.frombuffer(rows, expected.dtype)
    assert rows["flags"].tolist() == expected["flags"].tolist()
    assert np.abs(rows["evidence"].astype(int) - expected["evidence"]).max() <= 1


def test_neither_a_fault_nor_an_earlier_stream_lowers_a_forests_baseline_in_either_engine():
    body = forest_body(
        [(0, 3 * 1024, -1, -2)], indices=[126 + TOTAL_POWER]
    )  # eight times the baseline
    model = DeviceModel.assemble(1, PROMPT, signal_of("forest"), body)
    quiet_but_faulty = tone((6, 20))
    quiet_but_faulty[:, 1] = 0
    first = [tone((5, 200)), quiet_but_faulty, tone((7, 200), (4, 900))]
    engine = started(model)
    for stream, last_scores in ((first, [0, 10_000]), ([tone((9, 1200))], [0, 0])):
        engine.restart()
        decisions = decide(model, stream)
        assert decisions["score"][[-5, -1]].tolist() == last_scores
        assert run(engine, model, stream).tobytes() == decisions.tobytes()


def test_band_baseline_matches_the_core_through_faults_and_a_lasting_change(models):
    model, one_side_flat = models["epilepsynet"].device, synthetic_eeg(7, None)
    one_side_flat[:, 0] = 0
    stream = [synthetic_eeg(10, None), one_side_flat, Gap(600), 2 * synthetic_eeg(12, None)]
    ours, expected = run(started(model), model, stream), decide(model, stream)
    assert set(ours["faults"]) >= {0, 1, 2}
    assert np.abs(ours["score"].astype(int) - expected["score"]).max() < 100


def test_the_recurrent_detector_follows_the_core_through_every_fault_and_a_restart():
    model, one_flat, one_noisy = shipped_model(), synthetic_eeg(7, None), synthetic_eeg(9, None)
    one_flat[:, 0] = 0
    one_noisy[:, 1] = np.random.default_rng(0).normal(0, 8, len(one_noisy))
    long_gap = Gap((model.alarm.release_after + 1) * RATE)
    stream = [Gap(20), synthetic_eeg(25, Span(6, 14)), Gap(100), one_flat, Gap(150), one_noisy]
    stream += [Gap(300), synthetic_eeg(6, None), one_noisy[:, [1, 1]], long_gap, one_flat]
    engine, expected = started(model), decide(model, stream)
    for most in (97, 256):
        engine.restart()
        assert_close_decisions(run(engine, model, stream, most), expected)
    scored = {(each["faults"], each["origin"] > 0) for each in expected}
    assert scored >= {(0, True), (1, True), (1, False), (2, True), (2, False)}


def test_signatures_get_the_cores_radii_and_move_the_recurrent_score_as_in_the_core():
    model, stream = shipped_model(), [synthetic_eeg(34, Span(12, 14))]
    before, vectors = decisions_and_vectors(model, stream)
    origins = (Origin.REJECTED, Origin.UNCONFIRMED, Origin.PRESS, Origin.RECORDING, Origin.REJECTED)
    windows = np.array_split(vectors, len(origins))
    batches = [Batch(windows[n], o != Origin.REJECTED, o, n + 1) for n, o in enumerate(origins)]
    model = taught(model, *batches)
    engine, expected = started(model), decide(model, stream)
    assert_close_decisions(run(engine, model, stream), expected)
    assert set(np.sign(expected["score"].astype(int) - before["score"])) >= {-1, 1}
    guard = engine._guard()
    for row in guard._rows:
        row.vector[0] = 0
    set_radii(engine._detector.adjustment, guard._rows)
    guard.pack_into(engine._learned)
    assert bytes(engine.signatures()) == model.signatures.pack()


@pytest.mark.parametrize("published", [False, True])
def test_python_searches_match_the_core_on_real_eeg(data, published):
    signal, same, total = labeler_signal(), 0, 0
    for recording in open_annotated([data / "chbmit" / f"chb0{n}" for n in (1, 2, 3, 5)]):
        core_history = History(signal, stream_of(recording, signal), 3600)
        ours = PythonHistory(len(core_history.rows))
        ours.rows[:], ours.end = core_history.rows.tobytes(), len(core_history.rows)
        for usual_s in (10, 45):
            expected = core_history.search(usual_s, published)
            if published:
                found = search_published.search(ours, usual_s)
            else:
                found = search_fitted.search(ours, usual_s, (0, 10**9))
            same += found == (
                (expected.onset_s, expected.end_s) if expected and expected.stands_out else None
            )
            total += 1
    assert same >= total - 1 > 30


def test_python_clustering_matches_the_core_once_the_set_is_full(models):
    model, rng = models["epilepsynet"].device, np.random.default_rng(0)
    rows = list(started(model)._signatures)
    batches = [
        Batch(rng.integers(-99, 99, (20, 16), np.int16), lesson % 2 == 0, Origin.PRESS, lesson)
        for lesson in range(1, 15)
    ]
    for batch in batches:
        tag = (batch.lesson, 1, int(batch.seizure), batch.origin)
        windows = [Signature(*tag, array("h", vector.tobytes())) for vector in batch.vectors]
        clustering.learn(rows, model.signatures.capacity, windows)
    expected = unguarded(model, *batches).signatures.rows
    assert [row[:4] for row in rows] == expected[["lesson", "weight", "seizure", "origin"]].tolist()
    np.testing.assert_allclose([row.vector for row in rows], expected["vector"], atol=1)
    assert len(expected) == 64


def test_a_lesson_matches_the_core_after_examples_have_been_evicted(tmp_path, models):
    model, eeg = models["epilepsynet"].device, synthetic_eeg(260, Span(120, 40))
    with running("viper", tmp_path) as ours:
        reference = boot()
        decisions = [stream_through(board, model, eeg) for board in (ours, reference)]
        assert_close_decisions(
            *(np.frombuffer(b"".join(d.core_bytes for d in each), DECISION) for each in decisions)
        )
        assert vars(act(ours, Action.PRESS, 40)) == vars(act(reference, Action.PRESS, 40))
        assert_same_learning(ours, reference)
