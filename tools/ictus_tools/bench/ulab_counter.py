"""Runs a bundle on CPython, with NumPy in place of ulab, and counts the work of each second.

    python ulab_counter.py HISTORY_S SETTLING_S

It runs in the bundle's folder, beside samples.bin. It prints the mean number of the library's
bytecodes, and of an RP2040's cycles inside ulab. Those come from each call's elements and the
times of the RP2040's ROM floats (its data sheet, 2.8.3.2), with an allowance for the loops.
"""

import importlib
import math
import sys
from array import array
from collections.abc import Callable, Iterator
from pathlib import Path
from types import FrameType, SimpleNamespace
from typing import Any

import numpy as np
from scipy.fft import fft
from scipy.signal import sosfilt

CALL = 2000  # to parse the arguments, and to allocate and later collect the result
LOOP = 25  # for each element, which is all that an integer operation or a copy takes
FLOAT = 71  # an addition or a division; a multiplication takes fewer
CONVERSION = 55  # from or to an integer
BOXING = 150  # to or from an object of the interpreter
_OPERATIONS = {"log2": 13, "power": 22, "floor": 2, "clip": 4, "mean": 4}
_OPERATIONS |= dict.fromkeys(("log", "tanh", "cos"), 12)

counts = SimpleNamespace(bytecodes=0, cycles=0)


def _plain(value: Any) -> Any:
    if isinstance(value, tuple | list):
        return type(value)(map(_plain, value))
    return value.view(np.ndarray) if isinstance(value, np.ndarray) else value


def _wrapped(value: Any) -> Any:
    """ulab has no wide integers, and gives a Python number for one element."""
    if isinstance(value, tuple):
        return tuple(map(_wrapped, value))
    if isinstance(value, np.ndarray) and value.ndim:
        return (value.astype(np.float32) if value.itemsize > 2 else value).view(Array)
    return value.item() if isinstance(value, np.generic) else value


def _is_integer(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind != "f"


def _charge(elements: int, floats: float, *operands: Any) -> None:
    conversions = sum(map(_is_integer, operands)) if floats else 0
    counts.cycles += CALL + elements * (LOOP + floats * FLOAT + conversions * CONVERSION)


class Array(np.ndarray[Any, Any]):
    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        inputs, out = _plain(inputs), _plain(options.pop("out", None))
        result = getattr(ufunc, method)(*inputs, **options, **({"out": out} if out else {}))
        has_floats = any(np.asarray(each).dtype.kind == "f" for each in (*inputs, result))
        _charge(np.size(result), has_floats * _OPERATIONS.get(ufunc.__name__, 1), *inputs)
        return self if out else _wrapped(result)

    def __getitem__(self, index: Any) -> Any:
        result = _plain(self)[_plain(index)]
        _charge(np.size(index) if isinstance(index, np.ndarray) else 0, 0)
        counts.cycles -= (CALL - BOXING) * np.isscalar(result)
        return result.view(Array) if isinstance(result, np.ndarray) else result.item()

    def __setitem__(self, index: Any, value: Any) -> None:
        target = _plain(self)
        converts = _is_integer(target) != _is_integer(np.asarray(value))
        _charge(np.size(target[index]), converts * CONVERSION / FLOAT)
        target[index] = _plain(value)

    def __bool__(self) -> bool:
        raise TypeError("ulab's arrays have no truth value")

    def __iter__(self) -> Iterator[Any]:
        counts.cycles += len(self) * (BOXING + FLOAT)
        return iter(list(_plain(self).tolist()))


def _counted(function: Callable[..., Any], work: Callable[..., tuple[int, float]]) -> Any:
    """`work` gives the elements, and the float operations for each, from the result and inputs."""

    def call(*arguments: Any, **options: Any) -> Any:
        arguments = _plain(arguments)
        result = function(*arguments, **{name: _plain(each) for name, each in options.items()})
        _charge(*work(result, *arguments), *arguments)
        return _wrapped(result)

    return call


def stand_in() -> Any:
    def copies(result: Any, *given: Any) -> tuple[int, float]:
        is_boxed = bool(given) and isinstance(given[0], list | array)
        return np.size(result), is_boxed * BOXING / FLOAT

    def transform(result: Any, x: Any) -> tuple[int, float]:
        return len(x), 5.4 * math.log2(len(x)) + 6  # butterflies and twiddles

    def products(result: Any, a: Any, b: Any) -> tuple[int, float]:
        return np.size(result) * len(b), 2.4

    def filtered(sos: Any, x: Any, zi: Any) -> Any:
        return sosfilt(np.array(sos, float), x, zi=zi)

    numpy = SimpleNamespace(int8=np.int8, int16=np.int16, uint16=np.uint16, float=np.float32)
    for name in ("array", "zeros", "full", "concatenate"):
        setattr(numpy, name, _counted(getattr(np, name), copies))
    elementwise = ("log", "log2", "tanh", "cos", "floor", "clip")
    for name in (*elementwise, "sum", "mean", "diff", "min", "max"):
        floats = _OPERATIONS.get(name, 1)
        work = lambda _, x, *__, n=floats: (np.size(x), n)  # noqa: E731
        setattr(numpy, name, _counted(getattr(np, name), work))
    numpy.linspace = _counted(np.linspace, lambda result, *_: (len(result), 1))
    numpy.argmax = _counted(np.argmax, lambda _, x: (len(x), 1))
    numpy.frombuffer = _counted(np.frombuffer, lambda *_: (0, 0))
    numpy.dot = _counted(lambda a, b: np.dot(a * 1.0, b * 1.0), products)
    numpy.convolve = _counted(np.convolve, lambda _, a, b: (len(a) * len(b), 2.4))
    numpy.fft = SimpleNamespace(fft=_counted(lambda x: (fft(x).real, fft(x).imag), transform))
    sections = _counted(filtered, lambda _, sos, x: (len(sos) * len(x), 9.5))
    return SimpleNamespace(
        numpy=numpy, scipy=SimpleNamespace(signal=SimpleNamespace(sosfilt=sections))
    )


def _trace(frame: FrameType, event: str, _: object) -> Any:
    if event == "opcode":
        counts.bytecodes += 1
    elif event == "call":
        frame.f_trace_lines, frame.f_trace_opcodes = False, True
        return _trace if frame.f_globals.get("__name__", "").startswith("ictus") else None
    return _trace


def main(history_s: int, settling_s: int) -> None:
    """The steps are those that engines.py averages, after as many more as fill the examples."""
    sys.path.insert(0, str(Path("lib").resolve()))
    if Path("lib/ictus/python/kernels_ulab.py").exists():
        sys.modules["ulab"] = stand_in()
    detector = importlib.import_module("ictus").Detector("model.bin", history_s=history_s)
    steps = np.fromfile("samples.bin", "<i2").reshape(-1, detector.step * len(detector.channels))
    first = len(steps) * 2 // 5 + settling_s
    steps = np.concatenate([np.resize(steps, (settling_s, steps.shape[1])), steps])
    for index, step in enumerate(steps):
        if index == first:
            counts.cycles = 0
            sys.settrace(_trace)
        detector.feed(array("h", step.tobytes()))
    sys.settrace(None)
    print(detector.engine, *(round(each / (len(steps) - first)) for each in vars(counts).values()))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
