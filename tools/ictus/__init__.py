"""Read recordings, train and evaluate a seizure detector, run it, and connect to a board.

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
    "Decision",
    "Detection",
    "Evaluation",
    "IctusError",
    "Model",
    "Recording",
    "RecordingWarning",
    "Span",
    "Stream",
    "Windows",
    "beats",
    "connect",
    "cost",
    "detect",
    "evaluate",
    "export",
    "features",
    "from_array",
    "from_mne",
    "import_network",
    "label",
    "load_model",
    "personalise",
    "read",
    "train",
    "windows",
]

if _typing.TYPE_CHECKING:
    from ictus_protocol import IctusError
    from ictus_trainer.recordings.recording import RecordingWarning, Span

    from ._boards import Board, connect
    from ._detection import Detection, detect
    from ._evaluation import Evaluation, evaluate
    from ._firmware import cost, export
    from ._in_memory import from_array, from_mne
    from ._models import Model, load_model
    from ._recordings import Channel, Recording, read
    from ._signals import Windows, beats, features, label, windows
    from ._streaming import Decision, Stream
    from ._training import import_network, personalise, train
else:
    # Each name is imported on first use, so that `import ictus` is quick.
    _MODULES = {
        "ictus_protocol": ("IctusError",),
        "ictus_trainer.recordings.recording": ("RecordingWarning", "Span"),
        "._boards": ("Board", "connect"),
        "._detection": ("Detection", "detect"),
        "._evaluation": ("Evaluation", "evaluate"),
        "._in_memory": ("from_array", "from_mne"),
        "._firmware": ("cost", "export"),
        "._models": ("Model", "load_model"),
        "._recordings": ("Channel", "Recording", "read"),
        "._signals": ("Windows", "beats", "features", "label", "windows"),
        "._streaming": ("Decision", "Stream"),
        "._training": ("import_network", "personalise", "train"),
    }

    def __getattr__(name):
        for module, names in _MODULES.items():
            if name in names:
                return getattr(_importlib.import_module(module, __name__), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__():
        return sorted({*globals(), *__all__})
