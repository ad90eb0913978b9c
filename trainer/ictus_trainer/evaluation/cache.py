"""A disk cache of finished work, keyed by a digest of everything that the work depends on."""

import hashlib
import struct
import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import TypeVar

from ictus_device import sources
from ictus_protocol import IctusError

from ..recordings.recording import Recording
from ..storage.atomic import write_atomically

FORMAT = 1

_LIBRARIES = {
    *("emlearn", "mne", "numpy", "onnx", "onnxruntime", "pandas"),
    *("scikit-learn", "scipy", "timescoring", "torch", "wfdb"),
}
_HEADER = struct.Struct("<QI")  # the content's size and CRC-32
_T = TypeVar("_T")


def digest(*parts: object) -> str:
    """Hash the parts by their repr, which must not be abbreviated."""
    return hashlib.sha256(repr(parts).encode(errors="backslashreplace")).hexdigest()


def digest_files(paths: Iterable[Path]) -> str:
    return digest(*(hashlib.sha256(path.read_bytes()).digest() for path in sorted(paths)))


def _version(library: str) -> str | None:
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return None


@cache
def code_digest() -> str:
    """Identify the trainer, the compiled core and the libraries that results depend on."""
    trainer, device = Path(__file__).parent.parent, Path(sources.__file__).parent
    files = [*trainer.rglob("*.py"), *device.glob("*.py"), *device.glob("_core.*")]
    return digest(digest_files(files), [_version(each) for each in sorted(_LIBRARIES)])


def recording_digest(recording: Recording) -> str:
    """Identify a file, its overrides and its seizures, without reading its samples."""
    if recording.content:
        return recording.content
    try:
        files = [path.stat() for path in (recording.path, *recording.sample_files)]
    except OSError as error:
        raise IctusError(f"{recording.path}: cannot read it ({error.strerror})") from error
    changed = [(file.st_size, file.st_mtime_ns, file.st_ctime_ns) for file in files]
    return digest(
        str(recording.path.resolve()),
        changed,
        recording.channels,
        recording.runs,
        recording.seizures,
        recording.undecided,
        recording.chosen,
        recording.case,
    )


def _header_of(content: bytes) -> bytes:
    return _HEADER.pack(len(content), zlib.crc32(content))


@dataclass(frozen=True)
class Entry:
    """One cache file: a header with the size and the CRC, and then the content."""

    path: Path

    @classmethod
    def at(cls, folder: Path, kind: str, *depends_on: object) -> "Entry":
        return cls(folder.absolute() / f"v{FORMAT}" / kind / digest(code_digest(), *depends_on))

    @property
    def key(self) -> str:
        return self.path.name

    def get(self, make: Callable[[], bytes]) -> bytes:
        """Return the content, which is made and stored if it is missing or damaged."""
        if self.path.exists():
            size = self.path.stat().st_size - _HEADER.size
            with self.path.open("rb") as file:
                header = file.read(_HEADER.size)
                # The content is read only if the file has the size that its header states.
                fits = len(header) == _HEADER.size and _HEADER.unpack(header)[0] == size
                if fits and _header_of(content := file.read(size)) == header:
                    return content
        content = make()
        write_atomically(self.path, _header_of(content) + content)
        return content

    def load(self, make: Callable[[], bytes], parse: Callable[[bytes], _T]) -> _T:
        """Return the parsed content. Content that fails to parse is made again too."""
        content = self.get(make)
        try:
            return parse(content)
        except (AttributeError, IctusError, KeyError, RecursionError, TypeError, ValueError):
            self.path.unlink(missing_ok=True)
            return parse(self.get(make))
