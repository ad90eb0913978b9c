"""The Python board on CPython, compared with the core's on malformed models and requests."""

import struct
import tempfile
from array import array

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ictus_board.python.engine import PythonEngine
from ictus_board.refusal import RefusalError
from ictus_device.model import DeviceModel
from ictus_device.pipeline import DECISION
from ictus_protocol import IctusError
from ictus_protocol.messages import SCORE_ONE, Request, Status
from tests.fuzz.edits import tampered_models
from tests.fuzz.rounds import KEPT, LONG, examples
from tests.fuzz.seeds import EEG
from tests.support.boards import boot, stream_through
from tests.support.factories import loudness_model, with_crc
from tests.support.micropython_engines import boot_on_cpython
from tests.support.requirements import need

RAILS = np.arange(len(EEG)) // 8 % 2 * 32767


def assert_engine_matches_core(data, wave):
    try:
        signal = DeviceModel(data).signal
    except IctusError:
        signal = None
    try:
        engine = PythonEngine(bytearray(data))
    except RefusalError:
        assert signal is None
        return
    assert signal is not None
    engine.allocate(0)
    engine.restart()
    samples = np.resize(wave, signal.window).astype(np.int16).repeat(len(signal.channels))
    decision = bytearray(DECISION.itemsize)
    assert engine.feed(array("h", samples.tobytes()), signal.window, decision)
    assert np.frombuffer(decision, DECISION)["score"] <= SCORE_ONE


@examples(60, 2000)
@given(tampered_models(numbers=(1, 2)), st.booleans())
def test_python_engine_accepts_and_runs_the_same_tampered_models_as_the_core(data, loud):
    assert_engine_matches_core(data, RAILS if loud else EEG[:, 0])


@pytest.mark.skipif(not LONG, reason="replays the inputs that `make fuzz` keeps")
def test_python_engine_matches_core_on_fuzz_corpus():
    inputs = [path.read_bytes() for path in sorted(KEPT.glob("model/*"))]
    inputs = [
        each for each in inputs if len(each) >= 16 and each[6:8] in (b"\1\0", b"\2\0", b"\6\0")
    ]
    need(inputs, "libFuzzer's inputs: run `make fuzz`")
    for data in inputs:
        assert_engine_matches_core(
            with_crc(data[:8] + struct.pack("<I", len(data)) + data[12:]), RAILS
        )


_words = st.sampled_from([0, 1, 2, 3, 4, 5, 6, 7, 12, 256, 257, 3601, 0xFFFF])
_payloads = st.lists(_words, max_size=5).map(lambda words: struct.pack(f"<{len(words)}H", *words))
_requests = st.tuples(st.integers(0, Request.EVENTS_READ + 1), _payloads | st.binary(max_size=9))


@examples(40, 1000)
@given(st.lists(_requests, min_size=5, max_size=25))
def test_python_board_gives_any_request_the_same_status_as_the_core(requests):
    with tempfile.TemporaryDirectory() as folder:
        boards = boot_on_cpython(folder), boot()
        for board in boards:
            stream_through(board, loudness_model())
        for kind, payload in requests:
            python_status, core_status = (
                board.link.exchange(kind, payload).status for board in boards
            )
            has_more_room = kind == Request.MODEL_BEGIN and core_status == Status.NO_FLASH
            if has_more_room and python_status == Status.OK:
                return
            assert python_status == core_status
