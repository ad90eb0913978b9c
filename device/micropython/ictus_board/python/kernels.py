"""The hot loops, from the fastest that this board has: ulab, viper or plain Python."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .kernels_plain import NAME, convolve
else:
    try:
        from .kernels_ulab import NAME, convolve
    except ImportError:
        try:
            from .kernels_viper import NAME, convolve
        except (ImportError, SyntaxError):  # the second is from a compiler that has no viper
            from .kernels_plain import NAME, convolve

__all__ = ["NAME", "convolve"]
