"""Explains why a model does not fit in RAM. It is loaded only then, to save heap."""

from ictus_protocol.outcomes import Status

from .heap import WORD, free_bytes
from .native import core_name, load_core
from .refusal import RefusalError


def _estimate_bytes(free: int, detector: int) -> int:
    """Estimate the bytes of an engine's code and data, when the model is too large to load."""
    try:
        if load_core(core_name(detector, False)):
            return free - free_bytes() + 26 * 1024
    except MemoryError:
        pass
    return (33 + 10 * WORD) * 1024


def refusal(size: int, need: int, free: int, detector: int) -> RefusalError:
    """`need` is the bytes besides the model's `size`, or 0 if they are unknown."""
    need = (need or _estimate_bytes(free, detector)) + free // 32  # for the gaps between objects
    if size + need <= free:
        fix = "the heap is too fragmented; reset the board and load the model first"
    elif free - need >= 4096:
        fix = f"one of {free - need} would fit; train with fewer --trees or --signatures"
    else:
        fix = "train with fewer --signatures or --channels, or use a board with more"
    return RefusalError(
        Status.NO_RAM,
        f"a model of {size} bytes needs about {size + need} of RAM, and {free} are free: {fix}",
    )
