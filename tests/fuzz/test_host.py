"""The desktop's readers of frames, replies and stored files, under Hypothesis."""

import json
import zipfile
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ictus_device.pipeline import decide
from ictus_device.virtual import VirtualBoard
from ictus_protocol import IctusError
from ictus_protocol.frames import MAX_PAYLOAD, Decoder, Frame
from ictus_protocol.messages import SCORE_ONE, Action, Request, Status
from ictus_tools.boards import memory
from ictus_tools.boards.board import Board
from ictus_tools.boards.link import Link
from ictus_tools.monitor.alerts import Alert, Kind
from ictus_tools.monitor.outbox import Outbox
from ictus_trainer.models.c_arrays import export_model
from ictus_trainer.models.model_file import Model, is_model_file, load_model, save_model
from ictus_trainer.storage.label_files import distinct_windows, load_label, save_label
from tests.fuzz.edits import edited, edits, grafted, grafts, tampered_models
from tests.fuzz.rounds import examples
from tests.fuzz.seeds import EEG, small_models
from tests.support.boards import boot, small_flash, stream_through
from tests.support.factories import loudness_model, tone

MODEL = loudness_model()

payloads = st.binary(max_size=40) | st.builds(
    lambda byte, size: bytes([byte]) * size,
    st.integers(0, 1),
    st.integers(240, 260) | st.integers(MAX_PAYLOAD - 2, MAX_PAYLOAD + 9),
)
frames = st.builds(Frame, st.integers(2, 127), st.integers(0, 0xFFFF), payloads).map(Frame.encode)
lines = st.lists(frames | st.builds(edited, frames, edits) | st.binary(), max_size=6).map(b"".join)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzzed")


@examples(100, 3000)
@given(lines, st.integers(1, 1500))
def test_the_decoder_finds_the_same_frames_as_the_core_in_chunks_of_any_size(line, size):
    port, decoder = VirtualBoard(small_flash(), ram_bytes=4), Decoder()
    port.write(line)
    replies = Decoder().feed(port.read(port.in_waiting))
    theirs = [None if each.status == Status.BAD_FRAME else each.sequence for each in replies]
    ours = [each for at in range(0, len(line), size) for each in decoder.feed(line[at:][:size])]
    assert [each and each.sequence for each in ours] == theirs
    assert all(len(each.payload) <= MAX_PAYLOAD for each in ours if each)


@pytest.fixture(scope="module")
def archive(folder):
    model = Model(small_models()[2], {"seed": 1, "personalised": [{"name": "a"}]}, b"a graph")
    save_model(model, folder / "whole.ictus")
    return model, (folder / "whole.ictus").read_bytes()


@examples(150, 5000)
@given(edits)
def test_an_edited_archive_is_refused_or_holds_the_same_model(folder, archive, changes):
    (model, whole), path = archive, folder / "edited"
    path.write_bytes(edited(whole, changes))
    recognised = is_model_file(path)
    with suppress(IctusError):
        loaded = load_model(path)
        assert (recognised, loaded.manifest, loaded.onnx) == (True, model.manifest, model.onnx)


def load_members(path, manifest, device):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("manifest.json", json.dumps(manifest))
        archive.writestr("device.bin", device)
        archive.writestr("network.onnx", b"a graph")
    return load_model(path)


@examples(60, 2000)
@given(grafts)
def test_any_manifest_is_refused_or_can_be_saved_again(folder, archive, graft):
    model = archive[0]
    try:
        loaded = load_members(folder / "m", grafted(model.manifest, graft), model.device.data)
    except IctusError:
        return
    save_model(loaded, folder / "again")
    assert load_model(folder / "again").manifest == loaded.manifest


@examples(100, 3000)
@given(tampered_models())
def test_any_device_bytes_are_refused_or_run_and_export(folder, data):
    try:
        model = load_members(folder / "m", {"format": 1, "training": {}}, data)
    except IctusError:
        return
    signal = model.device.signal
    samples = EEG.take(range(signal.window), 0, mode="wrap")[:, [0] * len(signal.channels)]
    (decision,) = decide(model.device, [samples])
    assert decision["score"] <= SCORE_ONE
    assert json.loads(json.dumps(model.manifest, allow_nan=False))["rate_hz"] == signal.rate_hz
    export_model(model, folder / "exported")


@pytest.fixture(scope="module")
def board_with_lesson():
    """The flash of a board with one lesson."""
    flash = small_flash()
    board = boot(flash, MODEL)
    stream_through(board, MODEL, tone((5, 400)))
    memory.act(board, Action.REJECT)
    return flash, memory.pull(board).labels[0]


@examples(60, 2000)
@given(grafts)
def test_any_pulled_label_is_refused_or_gives_windows_to_train_on(folder, board_with_lesson, graft):
    path = save_label(board_with_lesson[1], folder)
    path.write_text(json.dumps(grafted(json.loads(path.read_text()), graft)))
    try:
        label = load_label(path)
    except IctusError:
        return
    vectors, classes = distinct_windows([label])
    assert len(vectors) == len(classes) <= len(label.onsets_s)


@examples(40, 1000)
@given(grafts)
def test_any_state_file_is_refused_or_can_queue_another_alert(folder, graft):
    path, alert = folder / "state", Alert(Kind.TEST, "hello")
    path.unlink(missing_ok=True)
    outbox = Outbox(path, pytest.fail)
    outbox.record(outbox.known, [alert], ["a"])
    path.write_text(json.dumps(grafted(json.loads(path.read_text()), graft)))
    try:
        outbox = Outbox(path, pytest.fail)
    except IctusError:
        return
    outbox.record(outbox.known, [alert], ["a"])
    assert Outbox(path, pytest.fail).waiting("a")[-1] == alert


class EditedLink(Link):
    """The replies to one kind of request are edited after their CRC has been checked."""

    def exchange(self, kind, payload=b""):
        reply = super().exchange(kind, payload)
        if kind == self.kind and reply.payload:
            reply.payload = edited(reply.payload, self.changes)
        return reply


@examples(60, 2000)
@given(st.integers(Request.HELLO, Request.EVENTS_READ), edits)
def test_any_reply_is_parsed_or_raises_an_ictus_error(board_with_lesson, kind, changes):
    flash = small_flash()
    flash.content[:] = board_with_lesson[0].content
    link = EditedLink(VirtualBoard(flash, MODEL.data, MODEL.board_ram_bytes), "board")
    link.kind, link.changes = kind, changes
    with suppress(IctusError):
        board = Board(link)
        assert board.download().data == MODEL.data
        assert [label.lesson for label in memory.pull(board).labels] in ([1], [])
        stream_through(board, loudness_model(trees=2), tone((4, 400)))
        memory.act(board, Action.REJECT)
        memory.read_settings(board).pack()
