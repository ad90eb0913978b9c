"""Read recordings, train a seizure detector, run it, and connect to a board.

A research tool, not a medical device. Only the names in `__all__` are public;
docs/reference/python.md describes them.
"""

import importlib as _importlib
import typing as _typing

__all__ = [
    "Board",
    "Channel",
    "Detection",
    "IctusError",
    "Model",
    "Recording",
    "RecordingWarning",
    "Span",
    "connect",
    "detect",
    "load_model",
    "read",
    "train",
]

if _typing.TYPE_CHECKING:
    from ictus_protocol import IctusError
    from ictus_trainer.recordings.recording import RecordingWarning

    from ._boards import Board, connect
    from ._detection import Detection, detect
    from ._models import Model, load_model, train
    from ._recordings import Channel, Recording, Span, read
else:
    # Each is imported when it is first used.
    _HOMES = {
        "ictus_protocol": ("IctusError",),
        "ictus_trainer.recordings.recording": ("RecordingWarning",),
        "._boards": ("Board", "connect"),
        "._detection": ("Detection", "detect"),
        "._models": ("Model", "load_model", "train"),
        "._recordings": ("Channel", "Recording", "Span", "read"),
    }

    def __getattr__(name):
        for home, names in _HOMES.items():
            if name in names:
                return getattr(_importlib.import_module(home, __name__), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__():
        return sorted({*globals(), *__all__})
