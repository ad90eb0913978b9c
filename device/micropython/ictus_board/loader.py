"""Loads a model into the board's fastest engine, with the longest history that fits in RAM."""

from ictus_protocol.outcomes import Status

from . import model_file
from .heap import WORD, FrequentGc, free_bytes
from .native import NativeEngine, load_core, loaded_bytes
from .refusal import RefusalError

if False:  # for type checkers
    from .engine import Engine

HISTORY_S = 3600  # from C: ICTUS_HISTORY_S
_HISTORY_STEP_S = 120

# The full native module and the shortest history, excluding the model and the library.
MIN_LEARNING_BYTES = 86 * 1024
_PYTHON_EXTRA_BYTES = 10 * WORD * 1024


def history_may_fit(other_bytes: int) -> bool:
    """Whether a history may fit, once `other_bytes` more of the heap are in use."""
    surplus = free_bytes() + loaded_bytes() - other_bytes - MIN_LEARNING_BYTES
    with FrequentGc():
        return surplus >= _PYTHON_EXTRA_BYTES or (surplus >= 0 and load_core() is not None)


def no_history(model: model_file.Model) -> RefusalError:
    if not model.has_history:
        return RefusalError(Status.NO_HISTORY)
    return RefusalError(Status.NO_RAM, "there is no history to learn from; that takes more RAM")


def _engine_for(data: bytearray, has_history: bool) -> "Engine":
    core = load_core(0 if has_history or len(data) < 8 else data[6])
    if core:
        return NativeEngine(data, core)
    from .python.engine import PythonEngine

    return PythonEngine(data)


def _history_lengths_s(longest_s: int) -> "list[int]":
    below_s = (longest_s - 1) // _HISTORY_STEP_S * _HISTORY_STEP_S
    return [longest_s] + list(range(below_s, -1, -_HISTORY_STEP_S))


def _allocate(engine: "Engine", history_s: int) -> bool:
    """Return whether allocation succeeded. Enough free bytes may still be too fragmented."""
    try:
        if engine.ram_bytes(history_s) + engine.spare_bytes(history_s) > free_bytes():
            return False
        engine.allocate(history_s)
    except MemoryError:
        return False
    return True


def load(path: str, wanted_s: "int | None") -> "tuple[bytearray, Engine, int]":
    """Return a model's bytes, an engine for them, and its seconds of history."""
    if wanted_s is not None and not 0 <= wanted_s <= HISTORY_S:
        raise ValueError("history_s is from 0 to 3600")
    at, size = model_file.locate(path)
    longest_s = HISTORY_S if wanted_s is None and history_may_fit(size) else wanted_s or 0
    free, need = free_bytes(), 0
    try:
        with FrequentGc():
            data = model_file.read(path, at, size)
            engine = _engine_for(data, longest_s > 0)
            if not model_file.Model(data).has_history:
                longest_s = wanted_s = 0
            need = free - free_bytes() - size + engine.ram_bytes(0) + engine.spare_bytes(0)
            for history_s in _history_lengths_s(longest_s):
                if not _allocate(engine, history_s):
                    continue
                if wanted_s in (None, history_s):
                    return data, engine, history_s
                raise RefusalError(
                    Status.NO_RAM, f"{wanted_s} s of history do not fit in RAM; {history_s} s would"
                )
    except MemoryError:
        pass
    data = engine = None  # type: ignore[assignment]  # makes room for the import
    from .too_large import refusal

    raise refusal(size, need, free)
