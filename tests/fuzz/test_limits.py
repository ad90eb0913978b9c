"""The limits of docs/reference/limits.md on input that is too large or misstates its size."""

import io
import json
import os
import re
import struct
import zipfile
import zlib
from dataclasses import replace

import numpy as np
import pytest

from ictus_device.flash import Flash
from ictus_device.model import DeviceModel
from ictus_device.signatures import Signatures
from ictus_protocol import IctusError
from ictus_protocol.frames import Decoder, Frame
from ictus_protocol.messages import REPLY_BIT, Origin, Request
from ictus_tools.boards import memory, renode
from ictus_tools.boards.flash_file import open_flash
from ictus_tools.monitor.alerts import Alert, Kind
from ictus_tools.monitor.outbox import MAX_WAITING, Outbox
from ictus_trainer.evaluation.arrays import pack_arrays, unpack_arrays
from ictus_trainer.evaluation.cache import Entry
from ictus_trainer.models.model_file import PRETRAINED, Model, is_model_file, load_model, save_model
from ictus_trainer.storage import limits
from ictus_trainer.storage.label_files import load_label
from ictus_trainer.storage.limits import MIB
from tests.fuzz.capped import capped
from tests.support.boards import boot
from tests.support.factories import PROMPT, loudness_model, signal_of
from tests.support.requirements import ROOT

GIB = 1 << 30
MEMBERS = {"manifest.json": 4, "device.bin": 64, "network.onnx": 16}  # MiB


def assert_refused(work, pattern):
    outcome = capped(work)
    assert re.fullmatch(f"IctusError: .*{pattern}.*", outcome), outcome


def sparse(path, size, start=b"", end=b""):
    with path.open("wb") as file:
        file.write(start)
        file.truncate(size - len(end))
        file.seek(0, os.SEEK_END)
        file.write(end)
    return path


def pretrained_with(path, name, content, method=zipfile.ZIP_STORED):
    """Copy the pretrained model with one member replaced. That member comes last."""
    with zipfile.ZipFile(PRETRAINED) as source, zipfile.ZipFile(path, "w") as archive:
        for other in MEMBERS.keys() - {name}:
            archive.writestr(other, source.read(other))
        archive.writestr(name, content, method)
    return path


def bomb(path, name, claimed):
    """Write a model file whose member `name` inflates to a gigabyte."""
    deflater = zlib.compressobj(wbits=-15)
    piece = deflater.compress(bytes(MIB)) + deflater.flush(zlib.Z_FULL_FLUSH)
    data = bytearray(pretrained_with(path, name, piece * 1024 + deflater.flush()).read_bytes())
    entry = data.rindex(b"PK\1\2")
    struct.pack_into("<H", data, entry + 10, zipfile.ZIP_DEFLATED)
    struct.pack_into("<I", data, entry + 24, claimed)
    path.write_bytes(data)
    return path


def test_the_resource_caps_stop_an_unbounded_reader(tmp_path):
    path = bomb(tmp_path / "m.ictus", "device.bin", GIB)
    assert capped(lambda: len(zipfile.ZipFile(path).read("device.bin"))).startswith("MemoryError")
    assert capped(lambda: load_model(PRETRAINED).detector.name) == "returned 'recurrent'"


@pytest.mark.parametrize(("name", "limit_mib"), MEMBERS.items())
def test_a_member_over_its_limit_is_refused_unread(tmp_path, name, limit_mib):
    path = bomb(tmp_path / "m.ictus", name, limit_mib * MIB + 1)
    assert_refused(
        lambda: load_model(path), f"m.ictus: its {name} is over the limit of {limit_mib} MiB"
    )


@pytest.mark.parametrize("name", MEMBERS)
def test_a_member_that_claims_to_be_small_is_not_inflated(tmp_path, name):
    path = bomb(tmp_path / "m.ictus", name, 1000)
    assert_refused(lambda: load_model(path), "damaged")


@pytest.mark.parametrize("method", [zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
def test_a_method_that_cannot_be_inflated_in_pieces_is_refused(tmp_path, method):
    path = pretrained_with(tmp_path / "m.ictus", "manifest.json", b"{}", method)
    assert_refused(lambda: load_model(path), "neither stored nor deflated")


def test_a_directory_that_claims_the_whole_archive_is_not_read(tmp_path):
    size = 90 * MIB
    end = struct.pack("<4s4H2IH", b"PK\5\6", 0, 0, 9, 9, size - 22, 0, 0)
    path = sparse(tmp_path / "archive", size, b"PK\1\2", end)
    assert_refused(lambda: load_model(path), "damaged")
    assert capped(lambda: is_model_file(path)) == "returned False"


def test_a_device_model_that_claims_more_than_it_has_is_damaged(tmp_path):
    data = loudness_model().data
    lying = data[:8] + struct.pack("<I", 2**32 - 4) + data[12:]
    path = pretrained_with(tmp_path / "m.ictus", "device.bin", lying)
    assert_refused(lambda: load_model(path), "its size or CRC is wrong")


def open_only(path):
    with open_flash(path):
        pass


def boot_in_renode(path):
    with renode.run_renode(path):
        pass


def read_state(path):
    return Outbox(path, print)


@pytest.mark.parametrize(
    ("read", "message"),
    [
        (load_model, "over the limit of 96 MiB"),
        (load_label, "over the limit of 1 MiB"),
        (read_state, "over the limit of 16 MiB"),
        (boot_in_renode, "over the limit of 1 MiB"),
        (open_only, "not a virtual board's flash"),
    ],
)
def test_a_huge_file_is_refused_by_name(tmp_path, monkeypatch, read, message):
    monkeypatch.setattr(renode, "find_renode", lambda: tmp_path / "renode")
    path = sparse(tmp_path / "huge.bin", 8 * GIB, b"PK")
    assert_refused(lambda: read(path), f"huge.bin: .*{message}")


@pytest.mark.parametrize(
    "value", ["[" * 100_000, "[" * 17 + "]" * 17, "NaN", "1e999", "9" * 100_000]
)
def test_json_that_could_not_be_written_again_is_refused_as_damaged(tmp_path, value):
    text = f'{{"format": 1, "known": {{}}, "training": {{"seed": {value}}}}}'
    model = pretrained_with(tmp_path / "m.ictus", "manifest.json", text)
    (tmp_path / "state").write_text(text)
    assert_refused(lambda: load_model(model), "damaged")
    assert_refused(lambda: read_state(tmp_path / "state"), "damaged")


@pytest.mark.parametrize("training", [[], {"personalised": 3}])
def test_a_manifest_of_another_shape_is_refused_as_damaged(tmp_path, training):
    text = json.dumps({"format": 1, "training": training})
    with pytest.raises(IctusError, match="damaged"):
        load_model(pretrained_with(tmp_path / "m.ictus", "manifest.json", text))


@pytest.mark.parametrize("read", [load_model, load_label, read_state, open_only])
def test_a_newer_format_asks_for_an_update(tmp_path, read):
    path, newer = tmp_path / "newer", b'{"format": 12, "all else": "differs"}'
    if read is load_model:
        pretrained_with(path, "manifest.json", newer)
    else:
        path.write_bytes(b"..Ictus virtual flash, format 12\n" if read is open_only else newer)
    before = path.read_bytes()
    with pytest.raises(IctusError, match=r"newer: .*format (is )?12.*update Ictus"):
        read(path)
    assert path.read_bytes() == before


@pytest.mark.parametrize("change", [-2048, 2048])
def test_a_flash_image_of_another_size_is_refused(tmp_path, change):
    size = len(Flash().content) + change
    trailer = b"Ictus virtual flash, format 1\n"
    with pytest.raises(IctusError, match="not a virtual board's flash"):
        open_only(sparse(tmp_path / "flash", size + len(trailer), end=trailer))


def test_the_largest_knn_and_a_manifest_of_20000_recordings_fit(tmp_path):
    signal = replace(signal_of("knn"), channels=tuple(map(str, range(32))))
    vectors = np.zeros((65535, 6 * 32), np.int16)
    signatures = Signatures.of(vectors, vectors[:, 0] == 0, Origin.TRAINING, len(vectors))
    device = DeviceModel.assemble(3, PROMPT, signal, b"", signatures)
    summary = {"name": "sub-0001_ses-01_task-szMonitoring_run-01", "duration_s": 3600.5}
    training = {"recordings": [summary | {"seizures": 1}] * 20_000}
    save_model(Model(device, training), tmp_path / "m.ictus")
    loaded = load_model(tmp_path / "m.ictus")
    assert (loaded.device.crc, loaded.training) == (device.crc, training)


def test_a_model_that_could_not_be_read_back_is_not_written(tmp_path):
    with pytest.raises(IctusError, match=r"its manifest\.json is over the limit"):
        save_model(Model(loudness_model(), {"notes": "x" * 4 * MIB}), tmp_path / "m.ictus")
    assert not any(tmp_path.iterdir())


def test_a_state_file_with_full_queues_for_ten_destinations_is_read_back(tmp_path):
    outbox, alerts = read_state(tmp_path / "state"), [Alert(Kind.ALARM, "x" * 200)] * MAX_WAITING
    outbox.record(outbox.known, alerts, list("0123456789"))
    assert sum(read_state(tmp_path / "state").backlog().values()) == 10 * MAX_WAITING


@pytest.mark.parametrize("claimed", [5, 2**60])
def test_a_cache_entry_of_the_wrong_size_is_made_again_unread(tmp_path, claimed):
    entry = Entry(sparse(tmp_path / "entry", 8 * GIB, struct.pack("<QI", claimed, 0)))
    assert capped(lambda: entry.get(lambda: b"anew")) == "returned b'anew'"


@pytest.mark.parametrize("shape", [(GIB,), (2**40, 2**40), (-1,), (-GIB, -1)])
def test_a_cached_array_with_a_false_shape_is_made_again(tmp_path, shape):
    entry, header = Entry(tmp_path / "entry"), io.BytesIO()
    fields = {"descr": "<f8", "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(header, fields)
    entry.get(header.getvalue)
    outcome = capped(
        lambda: entry.load(lambda: pack_arrays(np.arange(3)), unpack_arrays)[0].tolist()
    )
    assert outcome == "returned [0, 1, 2]"


def test_the_decoder_does_not_buffer_an_endless_frame():
    decoder, noise = Decoder(), b"\x55" * MIB
    assert capped(lambda: any(decoder.feed(noise) for _ in range(100))) == "returned False"


def lying_board(kind, answer):
    """A board that answers one kind of request with answer(its payload, the true reply)."""
    board = boot(model=loudness_model())
    honest = board.link.exchange

    def exchange(asked, payload=b""):
        reply = honest(asked, payload)
        return (
            Frame(kind | REPLY_BIT, 0, answer(payload, reply.payload)) if asked == kind else reply
        )

    board.link.exchange = exchange
    return board


@pytest.mark.parametrize(
    ("kind", "answer", "message"),
    [
        (Request.MODEL_READ, lambda *_: bytes(256), "reply never ends"),
        (Request.LABEL_READ, lambda *_: bytes(256), "reply never ends"),
        (Request.DATED_EVENTS_READ, lambda first, _: first + bytes(28), "log never ends"),
        (Request.DATED_EVENTS_READ, lambda *_: b"\xff" * 32, "out of order"),
        (Request.STATUS, lambda _, true: true[:4] + b"\xff" * 4 + true[8:], "limit of 64 MiB"),
        (Request.HELLO, lambda _, true: true[:4] + bytes(2) + true[6:], "only 0 bytes"),
    ],
)
def test_a_board_cannot_make_the_host_read_for_ever(kind, answer, message):
    board = lying_board(kind, answer)
    assert_refused(lambda: (board.restart(), board.download(), memory.pull(board)), message)


def test_the_manual_has_the_limits_of_the_code():
    page = (ROOT / "docs" / "reference" / "limits.md").read_text()
    rows = {
        "model file": limits.MAX_MODEL_FILE_BYTES,
        "device.bin": limits.MAX_DEVICE_MODEL_BYTES,
        "manifest.json": limits.MAX_MANIFEST_BYTES,
        "network.onnx": limits.MAX_GRAPH_BYTES,
        "pulled label": limits.MAX_PULLED_LABEL_BYTES,
        "state file": limits.MAX_STATE_BYTES,
    }
    for name, limit_mib in rows.items():
        assert re.search(rf"{name}[^|\n]*\| {limit_mib // MIB} MiB \|", page), name
