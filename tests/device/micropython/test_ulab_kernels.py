"""ulab's feature kernels on the benchmark's stand-in, whose FFT is CircuitPython's kind."""

import importlib.util
import sys
from array import array

import numpy as np
import pytest

from ictus_board.python import eglass, transforms
from ictus_tools.bench import ulab_counter


@pytest.fixture
def kernels(monkeypatch):
    """The module is left out of sys.modules, or the engine would choose it in later tests."""
    monkeypatch.setitem(sys.modules, "ulab", ulab_counter.stand_in())
    spec = importlib.util.find_spec("ictus_board.python.kernels_ulab")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.mark.parametrize(
    ("name", "count", "arguments"),
    [
        *[("analyse", count, [eglass._HIGH_PASS]) for count in (1024, 515, 22)],
        *[("spectrum", count, []) for count in (1024, 256)],
        ("moments", 1024, []),
    ],
)
def test_a_kernel_equals_the_plain_one_and_makes_no_array_much_over_2_kb(
    kernels, monkeypatch, name, count, arguments
):
    samples = array("f", np.random.default_rng(count).gamma(2, 20, count))
    window, sizes, wrapped = kernels.np.array(samples), [], ulab_counter._wrapped

    def watched(value):
        if isinstance(value, np.ndarray):
            sizes.append(4 * value.size)
        return wrapped(value)

    monkeypatch.setattr(ulab_counter, "_wrapped", watched)
    found, expected = (
        list(getattr(module, name)(x, *arguments))
        for module, x in ((kernels, window), (transforms, samples))
    )
    np.testing.assert_allclose(found, expected, rtol=1e-3, atol=1e-4)
    assert 0 < max(sizes) <= 2048 + 64
