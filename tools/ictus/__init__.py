"""Read recordings, train a seizure detector, run it, and connect to a board.

A research tool, not a medical device. Only the names in `__all__` are public;
docs/reference/python.md describes them. The library of this name on a MicroPython board is
another package.

The examples assume `import ictus`, and three annotated recordings of one person, eeg/night1.edf
to eeg/night3.edf, each 100 s long with one seizure.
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
    from ictus_trainer.recordings.recording import RecordingWarning, Span

    from ._boards import Board, connect
    from ._detection import Detection, detect
    from ._models import Model, load_model, train
    from ._recordings import Channel, Recording, read
else:
    # Each name is imported on first use, so that `import ictus` is quick.
    _MODULES = {
        "ictus_protocol": ("IctusError",),
        "ictus_trainer.recordings.recording": ("RecordingWarning", "Span"),
        "._boards": ("Board", "connect"),
        "._detection": ("Detection", "detect"),
        "._models": ("Model", "load_model", "train"),
        "._recordings": ("Channel", "Recording", "read"),
    }

    def __getattr__(name):
        for module, names in _MODULES.items():
            if name in names:
                return getattr(_importlib.import_module(module, __name__), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__():
        return sorted({*globals(), *__all__})
