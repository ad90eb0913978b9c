"""A board's labels as JSON files, which `ictus device pull` writes and the trainer reads."""

import json
import zlib
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ictus_device.kernels import QUANTISED_FEATURES, Baseline
from ictus_device.label import Label, LessonSignatures
from ictus_protocol import IctusError
from ictus_protocol.messages import Verdict

from .atomic import write_atomically
from .limits import MAX_PULLED_LABEL_BYTES, check_format, parse_versioned, read_at_most

FORMAT = 1
SUFFIX = ".label.json"

_SETTLING_WINDOWS = 64  # after which a baseline has nearly converged


def save_label(label: Label, folder: Path) -> Path:
    """Name the file by the label's CRC, so that a later pull never overwrites a different one.

    Nor does it drop signatures that the board has lost since an earlier pull.
    """
    content: dict[str, object] = {
        "format": FORMAT,
        "lesson": label.lesson,
        "origin": label.origin,
        "stream": label.stream,
        "onset": label.onset_s,
        "duration": label.end_s - label.onset_s,
        "channels": label.channels,
        "windows": {
            "onset": label.onsets_s.tolist(),
            "seizure": label.is_seizure.astype(int).tolist(),
            "features": label.features.tolist(),
        },
    }
    text = json.dumps(content) + "\n"
    path = folder / f"lesson-{label.lesson:04}-{zlib.crc32(text.encode()):08x}{SUFFIX}"
    content["verdict"] = label.verdict
    onset = datetime.fromtimestamp(label.time).astimezone()
    content["time"] = onset.isoformat() if label.time else None
    if learned := label.signatures:
        content["signatures"] = {
            "encoder_crc": learned.encoder_crc,
            "seizure": learned.is_seizure.astype(int).tolist(),
            "vectors": learned.vectors.tolist(),
        }
    if learned or not _has_signatures(path):
        write_atomically(path, json.dumps(content) + "\n")
    return path


def _has_signatures(path: Path) -> bool:
    try:
        return load_label(path).signatures is not None
    except IctusError:  # missing or damaged
        return False


def is_label_file(path: Path) -> bool:
    return path.name.lower().endswith(SUFFIX)


def _classes(values: list[int]) -> NDArray[np.bool_]:
    if not set(values) <= {0, 1}:
        raise ValueError("a class is neither 0 nor 1")
    return np.array(values, bool)


def _signatures(content: dict[str, Any]) -> LessonSignatures:
    classes = _classes(content["seizure"])
    vectors = np.array(content["vectors"], np.int16).reshape(len(classes), -1)
    return LessonSignatures(int(content["encoder_crc"]), vectors, classes)


def load_label(path: Path) -> Label:
    try:
        text = read_at_most(path, MAX_PULLED_LABEL_BYTES, "pull it again or remove it")
        content = parse_versioned(text)
        check_format(content["format"], FORMAT, f"{path}: it has label format")
        windows, time = content["windows"], content.get("time")
        count = len(windows["onset"])
        return Label(
            lesson=int(content["lesson"]),
            origin=str(content["origin"]),
            stream=int(content["stream"]),
            onset_s=int(content["onset"]),
            end_s=int(content["onset"]) + int(content["duration"]),
            channels=tuple(map(str, content["channels"])),
            onsets_s=np.array(windows["onset"], np.int64).reshape(count),
            is_seizure=_classes(windows["seizure"]).reshape(count),
            features=np.array(windows["features"], np.int16).reshape(count, QUANTISED_FEATURES),
            verdict=int(content.get("verdict", Verdict.UNCHECKED)),
            signatures=_signatures(content["signatures"]) if "signatures" in content else None,
            time=int(datetime.fromisoformat(time).timestamp()) if time else 0,
        )
    except OSError as error:
        raise IctusError(f"{path}: cannot read this label ({error.strerror})") from error
    except (KeyError, OverflowError, TypeError, ValueError) as error:
        raise IctusError(f"{path}: this label is damaged; pull it again or remove it") from error


def distinct_windows(labels: Sequence[Label]) -> tuple[NDArray[np.int16], NDArray[np.bool_]]:
    """Return each distinct window's features and deltas, and whether it is a seizure.

    Labels from the same hour share background windows, and a background window of one label may be
    a seizure window of a later label. It then counts as a seizure.
    """
    windows: dict[bytes, tuple[NDArray[np.int16], bool]] = {}
    for label in labels:
        vectors = np.hstack([label.features, _deltas(label, labels)])
        for features, vector, seizure in zip(
            label.features, vectors, label.is_seizure, strict=True
        ):
            if seizure or features.tobytes() not in windows:
                windows[features.tobytes()] = vector, seizure
    rows = np.array([vector for vector, _ in windows.values()], np.int16)
    rows = rows.reshape(-1, 2 * QUANTISED_FEATURES)
    return rows, np.array([seizure for _, seizure in windows.values()], bool)


def _deltas(label: Label, labels: Sequence[Label]) -> NDArray[np.int16]:
    """Return the windows' deltas from a baseline estimated on the background of the seizure.

    A label stores no baseline. A rejected alarm has no background, so it uses the other labels'.
    """
    sources = [label] if 0 < label.is_seizure.sum() < len(label.is_seizure) else labels
    around = [each.features[~each.is_seizure] for each in sources if each.is_seizure.any()]
    background = np.concatenate(around) if any(map(len, around)) else label.features
    baseline = Baseline(QUANTISED_FEATURES)
    baseline.deltas(np.resize(background, (_SETTLING_WINDOWS, QUANTISED_FEATURES)))
    order = np.argsort(label.onsets_s)
    return baseline.deltas(label.features[order])[np.argsort(order)]
