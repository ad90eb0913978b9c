"""Selects the fastest inner loops that this board has: ulab, viper or plain Python."""

try:
    from .kernels_ulab import (
        BLOCK,
        NAME,
        analyse,
        convolve,
        differences,
        filtered,
        floats,
        moments,
        spectrum,
        store,
    )  # fmt: skip
except ImportError:
    from .filters import BLOCK, differences, filtered, floats, store
    from .transforms import analyse, moments, spectrum

    try:
        from .kernels_viper import NAME, convolve
    except (ImportError, SyntaxError):  # SyntaxError is from a compiler without viper
        from .kernels_plain import NAME, convolve

if False:  # for type checkers
    __all__ = ["BLOCK", "NAME", "analyse", "convolve", "differences", "filtered", "floats"]
    __all__ += ["moments", "spectrum", "store"]
