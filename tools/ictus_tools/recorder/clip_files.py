"""Saves a board's clips as EDF+ files, whose names say where in a stream they lie."""

import re
from collections import deque
from datetime import datetime
from pathlib import Path

import numpy as np

from ictus_device.clip import Clip, ClipHeader
from ictus_protocol.messages import ClipCause
from ictus_trainer.progress import Progress, silent
from ictus_trainer.recordings.file_types import CLIP_SUFFIX
from ictus_trainer.recordings.recording import Annotation
from ictus_trainer.storage.atomic import write_atomically

from ..boards.board import Board
from ..boards.clips import clip_headers, read_clip
from ..boards.tap import HighPass
from . import marks
from .edf_plus import Layout

_PLACE = re.compile(rf"_stream(\d+)_(\d+)s_[0-9a-f]{{8}}{re.escape(CLIP_SUFFIX)}$")
_PASSBAND = 0.234  # of a clip's rate, to the encoder's -1 dB point


def place_of(path: Path) -> tuple[int, int] | None:
    """Return a clip's stream, and the second of it at which the clip starts."""
    found = _PLACE.search(path.name)
    return (int(found[1]), int(found[2])) if found else None


def _cause(header: ClipHeader) -> str:
    return marks.PRESS if header.cause == ClipCause.PRESS else marks.ALARM


def _edf(clip: Clip) -> bytes:
    header, rate_hz = clip.header, clip.rate_hz
    start_s = header.time - header.at_s + clip.first_s
    layout = Layout(clip.channels, rate_hz, f"HP:0.05Hz LP:{_PASSBAND * rate_hz:.0f}Hz")
    changes = np.diff(clip.microvolts, axis=0, prepend=clip.microvolts[:1])
    seconds = np.split(HighPass(rate_hz, len(clip.channels))(changes), len(clip.scores))
    notes = deque(marks.from_second([Annotation(header.at_s, None, _cause(header))], clip.first_s))
    start = datetime.fromtimestamp(start_s) if header.time else None
    return layout.header(start, len(seconds)) + b"".join(
        layout.record(n, *each, notes)
        for n, each in enumerate(zip(seconds, clip.scores, strict=True))
    )


def save_clip(clip: Clip, folder: Path) -> Path:
    """A clip that was pulled before keeps its name, and so its verdicts. It may have grown."""
    header, content = clip.header, _edf(clip)
    when = f"{datetime.fromtimestamp(header.time):%Y-%m-%dT%H-%M-%S}" if header.time else "undated"
    ending = f"_stream{header.stream}_{clip.first_s}s_{header.crc:08x}{CLIP_SUFFIX}"
    path = next(folder.glob(f"*{ending}"), folder / f"{when}_{_cause(header)}{ending}")
    if not path.exists() or path.stat().st_size < len(content):
        write_atomically(path, content)
    return path


def pull_clips(board: Board, folder: Path, progress: Progress = silent) -> list[Path]:
    """Return the files, oldest first."""
    cells, paths = sorted(clip_headers(board), key=lambda each: each[1].number), []
    for done, (cell, _) in enumerate(cells, 1):
        if len((clip := read_clip(board, cell)).scores):
            paths.append(save_clip(clip, folder))
        progress("Reading clips", done, len(cells))
    return paths
