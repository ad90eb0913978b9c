"""The `.ictus` file: a ZIP archive of a manifest, the device's bytes and any ONNX graph."""

import io
import json
import struct
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ictus_device.model import DeviceModel
from ictus_protocol import IctusError

from ..detectors import DetectorEntry, by_id
from ..storage import limits
from ..storage.atomic import make_folder, write_atomically

FORMAT = 1
PRETRAINED = Path(__file__).parent.with_name("pretrained.ictus")
PRETRAINED_1 = PRETRAINED.with_name("pretrained-1.ictus")  # the first release's

_MANIFEST, _DEVICE, _GRAPH = "manifest.json", "device.bin", "network.onnx"
_LIMITS = {
    _MANIFEST: (limits.MAX_MANIFEST_BYTES, "train on fewer recordings"),
    _DEVICE: (limits.MAX_DEVICE_MODEL_BYTES, "train a smaller model"),
    _GRAPH: (limits.MAX_GRAPH_BYTES, "train a smaller model"),
}
_PIECE_BYTES = 1 << 18

# zipfile raises any of these for a damaged archive.
_DAMAGE_ERRORS = (
    *(zipfile.BadZipFile, zlib.error, struct.error),
    *(EOFError, KeyError, OSError, OverflowError, RuntimeError, ValueError),
)


@dataclass(frozen=True)
class Model:
    device: DeviceModel
    training: Mapping[str, Any]  # how it was made: recipe, seed and recordings
    onnx: bytes | None = None

    @property
    def detector(self) -> DetectorEntry:
        return by_id(self.device.detector_id)

    @property
    def manifest(self) -> dict[str, Any]:
        """Describe the model for people and scripts. Inference uses only the device's bytes."""
        signal = self.device.signal
        return {
            "format": FORMAT,
            "detector": self.detector.name,
            "channels": list(signal.channels),
            "rate_hz": signal.rate_hz,
            "window_s": signal.window_s,
            "step_s": signal.step_s,
            "signatures": len(self.device.signatures.rows),
            "signature_capacity": self.device.signatures.capacity,
            "crc": f"{self.device.crc:08x}",
            "training": dict(self.training),
        }


def _check_member(name: str, size: int, prefix: str = "") -> None:
    max_bytes, fix = _LIMITS[name]
    limits.check_size(size, max_bytes, f"{prefix}its {name}", fix)


class _ArchiveFile(io.BufferedReader):
    """Refuses large reads, since zipfile reads a directory of any claimed size in one call."""

    def __init__(self, path: Path) -> None:
        super().__init__(io.FileIO(path))

    def read(self, size: int | None = -1, /) -> bytes:
        if size is not None and size > _PIECE_BYTES:
            raise zipfile.BadZipFile("its directory is too large")
        return super().read(size)


def save_model(model: Model, path: Path) -> None:
    """Write the file. The same model always gives the same bytes."""
    members = {
        _MANIFEST: json.dumps(model.manifest, indent=2).encode(),
        _DEVICE: model.device.data,
        _GRAPH: model.onnx,
    }
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members.items():
            if content is not None:
                _check_member(name, len(content), f"{path}: ")
                # MicroPython boards read the device's bytes straight from the archive.
                method = zipfile.ZIP_STORED if name == _DEVICE else zipfile.ZIP_DEFLATED
                archive.writestr(zipfile.ZipInfo(name), content, method)
    write_atomically(path, buffer.getvalue())


def is_model_file(path: Path) -> bool:
    """Recognise a model file by its suffix, or else by its content."""
    if path.suffix.lower() == ".ictus":
        return True
    if not path.is_file():  # reading a device may never end
        return False
    try:
        with _ArchiveFile(path) as file, zipfile.ZipFile(file) as archive:
            return _DEVICE in archive.namelist()
    except _DAMAGE_ERRORS:
        return False


def check_model_path(path: Path) -> None:
    """Check, before training starts, that a model can be saved here and overwrites only a model."""
    if path.exists() and not is_model_file(path):
        raise IctusError(f"{path}: this exists and is no model; give --out a name like my.ictus")
    make_folder(path.parent)


def load_model(path: Path) -> Model:
    try:
        with _ArchiveFile(path) as file:
            return _read(file)
    except OSError as error:
        raise IctusError(f"{path}: cannot read this model ({error.strerror})") from error
    except IctusError as error:
        raise IctusError(f"{path}: {error}") from error


def _read(file: _ArchiveFile) -> Model:
    if file.read(2) != b"PK":
        raise IctusError("this is not an Ictus model; make one with `ictus train`")
    size = file.seek(0, io.SEEK_END)
    limits.check_size(size, limits.MAX_MODEL_FILE_BYTES, "it", "check that it is the right file")
    try:
        with zipfile.ZipFile(file) as archive:
            manifest = limits.parse_versioned(_member(archive, _MANIFEST))
            limits.check_format(manifest["format"], FORMAT, "it has model format")
            device = DeviceModel(_member(archive, _DEVICE))
            has_graph = by_id(device.detector_id).has_graph
            onnx = _member(archive, _GRAPH) if has_graph else None
        training = manifest["training"]
        if not isinstance(training, dict) or not isinstance(training.get("personalised", []), list):
            raise ValueError("its training metadata has the wrong shape")
        return Model(device, training, onnx)
    except _DAMAGE_ERRORS as error:
        raise IctusError("the model is damaged or incomplete; copy or train it again") from error


def _member(archive: zipfile.ZipFile, name: str) -> bytes:
    """Read a member in pieces, so that zipfile never inflates much more than its claimed size."""
    entry = archive.getinfo(name)
    _check_member(name, entry.file_size)
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        # With any other method, zipfile inflates all that it has read.
        raise IctusError(
            f"its {name} is neither stored nor deflated; use the file as Ictus wrote it"
        )
    with archive.open(entry) as member:
        return b"".join(iter(lambda: member.read(_PIECE_BYTES), b""))
