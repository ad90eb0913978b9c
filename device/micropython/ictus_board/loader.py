"""Loads a model into the board's fastest engine, with the longest history that fits in RAM."""

import sys

from ictus_protocol.outcomes import Status

from . import model_file
from .heap import WORD, FrequentGc, free_bytes, set_tight, unload
from .native import core_bytes, core_name, load_core
from .refusal import RefusalError

if False:  # for type checkers
    from .engine import Engine

HISTORY_S = 3600  # from C: ICTUS_HISTORY_S
_SHORTEST_S, _STEP_S = 120, 60
_USEFUL_S = 900  # for which the Python engine gives up some speed and examples

# With the shortest history, excluding the model, the library and any native module.
_NATIVE_BYTES = 30 * 1024
_PYTHON_BYTES = (8 + 15 * WORD) * 1024
_PYTHON_CODE_BYTES = 9 * WORD * 1024  # of those


def history_may_fit(path: str, other_bytes: int = 0) -> bool:
    """Whether this model's history may fit, once `other_bytes` more of the heap are in use."""
    at, size = model_file.locate(path)
    needed = core_bytes(model_file.detector(path, at))
    if needed is None:
        needed = _PYTHON_BYTES - _PYTHON_CODE_BYTES * ("ictus.python.recorder" in sys.modules)
    else:
        needed += _NATIVE_BYTES
    return free_bytes() >= needed + size + other_bytes


def no_history(model: model_file.Model) -> RefusalError:
    if not model.has_history:
        return RefusalError(Status.NO_HISTORY)
    return RefusalError(Status.NO_RAM, "there is no history to learn from; that takes more RAM")


def _import_python_engine(detector: int) -> None:
    """Code that is compiled while the model is in the heap would be strewn around it.

    A lesson's may be unloaded again. Its names stay interned, so they split no free block later.
    """
    from .python import engine, recorder  # noqa: F401

    if free_bytes() < 24 * WORD * 1024:
        for name in engine.LESSON_CODE.split():
            __import__("ictus." + name)
            unload(*["ictus." + each for each in engine.LESSON_CODE.split()])

    engine.import_detector(detector)


def _engine_for(data: bytearray, module: str) -> "Engine":
    core = load_core(module)
    if core:
        from .native_engine import NativeEngine

        return NativeEngine(data, core)
    from .python.engine import PythonEngine

    return PythonEngine(data)


def _history_lengths_s(longest_s: int) -> "list[int]":
    below_s = (longest_s - 1) // _STEP_S * _STEP_S
    return [longest_s] + list(range(below_s, _SHORTEST_S - 1, -_STEP_S)) + [0]


def _fits(engine: "Engine", history_s: int) -> bool:
    return engine.ram_bytes(history_s) + engine.spare_bytes(history_s) <= free_bytes()


def _is_tight(engine: "Engine", longest_s: int) -> bool:
    """The first test spares a small heap the code that the second would import."""
    return free_bytes() < 16 * WORD * 1024 or not _fits(engine, min(longest_s, _USEFUL_S))


def _allocate(engine: "Engine", history_s: int) -> bool:
    """Return whether allocation succeeded. Enough free bytes may still be too fragmented."""
    try:
        if not _fits(engine, history_s):
            return False
        engine.allocate(history_s)
    except MemoryError:
        return False
    return True


def _open(
    path: str, detector: int, longest_s: int, wanted_s: "int | None"
) -> "tuple[bytearray, Engine, int]":
    """A call of its own, so that no stale pointer keeps the part of the model that is dropped."""
    if longest_s and core_bytes(detector) is None:
        _import_python_engine(detector)
    module = core_name(detector, longest_s > 0)
    at, size = model_file.locate(path)
    data = model_file.read(path, at, size)
    engine = _engine_for(data, module)
    if not model_file.Model(data).has_history:
        return data, engine, 0
    if longest_s and hasattr(engine, "economise") and _is_tight(engine, longest_s):
        return engine.economise(path, at), engine, wanted_s or _USEFUL_S
    return data, engine, longest_s


def load(path: str, wanted_s: "int | None") -> "tuple[bytearray, Engine, int]":
    """Return a model's bytes, an engine for them, and its seconds of history."""
    if wanted_s is not None and not 0 <= wanted_s <= HISTORY_S:
        raise ValueError("history_s is from 0 to 3600")
    at, size = model_file.locate(path)
    longest_s = HISTORY_S if wanted_s is None and history_may_fit(path) else wanted_s or 0
    free, need, detector = free_bytes(), 0, model_file.detector(path, at)
    set_tight(False)
    try:
        with FrequentGc():
            data, engine, longest_s = _open(path, detector, longest_s, wanted_s)
            wanted_s = wanted_s if model_file.Model(data).has_history else 0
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

    raise refusal(size, need, free, detector)
