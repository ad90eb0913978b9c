"""Selects the fastest inner loops that this board has: ulab, viper or plain Python."""

try:
    from .kernels_ulab import NAME, analyse, convolve, moments, spectrum
except ImportError:
    from .transforms import analyse, moments, spectrum

    try:
        from .kernels_viper import NAME, convolve
    except (ImportError, SyntaxError):  # SyntaxError is from a compiler without viper
        from .kernels_plain import NAME, convolve

if False:  # for type checkers
    __all__ = ["NAME", "analyse", "convolve", "moments", "spectrum"]
