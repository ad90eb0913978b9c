"""Reads a model's device bytes from a `model.bin` or from an `.ictus` archive."""

import struct

from ictus_protocol.outcomes import Status

from .refusal import RefusalError

_ZIP_ENTRY = "<4sHHHHHIIIHH"
_ZIP_ENTRY_SIZE = 30
_NAME_SIZE = 16  # from C: ICTUS_LABEL_SIZE
_SENSITIVITIES = 3  # from C: ICTUS_SENSITIVITIES
_RECURRENT = 6  # the detector's id
_EEG_RATE_HZ = 256  # from C: ICTUS_EGLASS_RATE_HZ


def locate(path: str) -> "tuple[int, int]":
    """Return the offset and size of the device bytes in the file."""
    try:
        with open(path, "rb") as file:
            size, at = file.seek(0, 2), 0
            while at + _ZIP_ENTRY_SIZE <= size:
                file.seek(at)
                entry = struct.unpack(_ZIP_ENTRY, file.read(_ZIP_ENTRY_SIZE))
                if entry[0] != b"PK\3\4":
                    break
                method, length, name_size, extra_size = entry[3], entry[7], entry[9], entry[10]
                at += _ZIP_ENTRY_SIZE + name_size + extra_size
                if file.read(min(name_size, 11)) == b"device.bin" and method == 0:
                    return at, max(0, min(length, size - at))
                at += length
            file.seek(0)
            if file.read(4) == b"ICTM":
                return 0, size
    except OSError:
        raise RefusalError(Status.NO_MODEL, f"cannot read {path}; copy a model there")
    raise RefusalError(Status.MODEL_DAMAGED, f"{path} is damaged or not a model; copy it again")


def read(path: str, at: int, size: int) -> bytearray:
    data = bytearray(size)
    with open(path, "rb") as file:
        file.seek(at)
        file.readinto(data)
    return data


def detector(path: str, at: int) -> int:
    """Return the id in a model's header, which has not been validated."""
    return read(path, at, 8)[6]


def sensitivities(data: bytearray) -> int:
    """Return the number of a model's alarm blocks."""
    return 1 if data[4] == 1 else _SENSITIVITIES


class Model:
    """The header fields of a model that an engine has validated."""

    def __init__(self, data: bytearray) -> None:
        self.data = data  # or its head and its CRC, if the engine reads the rest from the file
        self.size: int = struct.unpack_from("<I", data, 8)[0]
        signal_at = 12 + 8 * sensitivities(data)
        fields: tuple[int, ...] = struct.unpack_from("<6H", data, signal_at)
        self.rate_hz, self.window, self.step, self.channels = fields[:4]
        self.has_history = self.rate_hz == _EEG_RATE_HZ  # a history holds features of EEG
        self.tolerates_dropouts = data[6] == _RECURRENT
        self._names_at = signal_at + 24 + 20 * fields[5]
        self.uv_per_count: float = struct.unpack_from("<f", data, signal_at + 16)[0]
        self.crc: int = struct.unpack_from("<I", data, len(data) - 4)[0]

    def channel_names(self) -> "tuple[str, ...]":
        starts = range(self._names_at, self._names_at + self.channels * _NAME_SIZE, _NAME_SIZE)
        fields = (self.data[at : at + _NAME_SIZE] for at in starts)
        return tuple("".join(chr(byte) for byte in field if byte) for field in fields)
