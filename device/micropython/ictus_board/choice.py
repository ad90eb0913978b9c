"""Chooses the fastest engine that this board has, and the longest history that fits its RAM."""

from ictus_protocol.outcomes import Status

from . import model_file
from .heap import WORD, Tidy, free_bytes
from .native import NativeEngine, load_core, loaded_bytes
from .refusal import RefusalError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .engine import Engine

HISTORY_S = 3600
HISTORY_RATE_HZ = 256  # a model at any other rate is not of EEG, and has no history
_SHORTENING_S = 120

# The whole core and the shortest history take about this, beside the model and the library.
ROOM_TO_REMEMBER = 86 * 1024
_MORE_FOR_PYTHON = 10 * WORD * 1024

_EPILEPSYNET = b"\2\0"  # in a model's header


def can_remember(other_bytes: int) -> bool:
    """Whether a history is worth trying for, once this much more of the heap has been taken."""
    surplus = free_bytes() + loaded_bytes() - other_bytes - ROOM_TO_REMEMBER
    with Tidy():
        return surplus >= _MORE_FOR_PYTHON or (surplus >= 0 and load_core(False) is not None)


def no_history(rate_hz: int) -> RefusalError:
    if rate_hz != HISTORY_RATE_HZ:
        return RefusalError(Status.NO_HISTORY)
    return RefusalError(Status.NO_RAM, "there is no history to learn from; that takes more RAM")


def _engine_for(data: bytearray, remembers: bool) -> "Engine":
    core = load_core(not remembers and data[6:8] == _EPILEPSYNET)
    if core:
        return NativeEngine(data, core)
    from .python.engine import PythonEngine

    return PythonEngine(data)


def _histories_s(longest_s: int) -> "list[int]":
    below_s = (longest_s - 1) // _SHORTENING_S * _SHORTENING_S
    return [longest_s] + list(range(below_s, -1, -_SHORTENING_S))


def _allocate(engine: "Engine", history_s: int) -> bool:
    """Counting is not enough, because what is free may be in pieces."""
    try:
        if engine.ram_bytes(history_s) + engine.spare_bytes(history_s) > free_bytes():
            return False
        engine.allocate(history_s)
    except MemoryError:
        return False
    return True


def _likely_need(free: int) -> int:
    """Return what an engine's code and data may take, for a model too large to read and ask."""
    try:
        if load_core(False):
            return free - free_bytes() + 26 * 1024
    except MemoryError:
        pass
    return (34 + 9 * WORD) * 1024


def _too_large(size: int, need: int, free: int) -> RefusalError:
    need += free // 32  # for the gaps between objects
    if size + need <= free:
        mend = "they are in too many pieces; reset the board and load the model first"
    elif free - need >= 4096:
        mend = f"one of {free - need} would fit; train with fewer --trees or --signatures"
    else:
        mend = "train with fewer --signatures or --channels, or use a board with more"
    return RefusalError(
        Status.NO_RAM,
        f"a model of {size} bytes needs about {size + need} of RAM, and {free} are free: {mend}",
    )


def load(path: str, wanted_s: "int | None") -> "tuple[bytearray, Engine, int]":
    """Return a model's bytes, an engine for them, and its seconds of history."""
    if wanted_s is not None and not 0 <= wanted_s <= HISTORY_S:
        raise ValueError("history_s is from 0 to 3600")
    at, size = model_file.locate(path)
    longest_s = HISTORY_S if wanted_s is None and can_remember(size) else wanted_s or 0
    free, need = free_bytes(), 0
    try:
        with Tidy():
            data = model_file.read(path, at, size)
            engine = _engine_for(data, longest_s > 0)
            if model_file.Model(data).rate_hz != HISTORY_RATE_HZ:
                longest_s = wanted_s = 0
            need = free - free_bytes() - size + engine.ram_bytes(0) + engine.spare_bytes(0)
            for history_s in _histories_s(longest_s):
                if not _allocate(engine, history_s):
                    continue
                if wanted_s in (None, history_s):
                    return data, engine, history_s
                raise RefusalError(
                    Status.NO_RAM, f"{wanted_s} s of history do not fit in RAM; {history_s} s would"
                )
    except MemoryError:
        data = bytearray()
    raise _too_large(size, need or _likely_need(free), free)
