"""The library as programs use it."""

import struct

from ictus_protocol.outcomes import SCORE_ONE, STATES, Status

from . import choice
from .files import exists
from .heap import Tidy
from .model_file import Model, locate
from .refusal import RefusalError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ictus_protocol.messages import Event

    from .engine import Samples
    from .learner import Learner

_LEARNER_BYTES = 28 * 1024  # of the modules that learn and store


class Decision:
    """The latest decision. A detector has only one, which each decision overwrites."""

    def __init__(self, model: Model, data: bytearray) -> None:
        self._model, self._bytes = model, data

    @property
    def time_s(self) -> float:
        """When the window ended, from the stream's start."""
        index: int = struct.unpack_from("<I", self._bytes)[0]
        return (index * self._model.step + self._model.window) / self._model.rate_hz

    @property
    def score(self) -> float:
        """From 0 to 1, before smoothing."""
        return (self._bytes[4] | self._bytes[5] << 8) / SCORE_ONE

    @property
    def seizure(self) -> bool:
        """After smoothing."""
        return self._bytes[6] == 1

    @property
    def state(self) -> str:
        """One of "ok", "warning", "alarm" and "fault"."""
        return STATES[self._bytes[7]]

    @property
    def nearest(self) -> "tuple[bool, str, int, float] | None":
        """The nearest signature: whether it is a seizure's, its origin, lesson and distance."""
        from ictus_protocol.messages import ORIGINS

        seizure, origin, lesson, distance = struct.unpack_from("<BBIf", self._bytes, 14)
        return (seizure == 1, ORIGINS[origin], lesson, distance) if origin else None


class Detector:
    """Runs a model file, and keeps what it learns in `folder`.

    It remembers `history_s` seconds to learn from: by default an hour, or as much as fits in RAM.
    With 0 it only detects. A lesson, once stored, gives an event with `onset_s` and `end_s`.
    """

    def __init__(self, path: str, folder: str = "learned", history_s: "int | None" = None) -> None:
        learns = bool(history_s)
        if history_s is None:
            learns = choice.can_remember(locate(path)[1] + _LEARNER_BYTES)
        self._learner: Learner | None = None
        if learns or exists(folder):
            with Tidy():
                from . import learner, store

                stored = store.Store(folder)
            self._learner = learning = learner.Learner(path, stored, history_s)
            self._engine, self.history_s = learning.engine, learning.history_s
            model, self._bytes = learning.model, learning.decision
        else:  # with nothing to learn or recall, a small board is spared the code for that
            data, self._engine, self.history_s = choice.load(path, 0)
            self._engine.adopt(None)
            model, self._bytes = Model(data), bytearray(24)
        self._decision = Decision(model, self._bytes)
        self.engine = self._engine.name
        self.channels = model.labels()
        self.rate_hz, self.step, self.uv_per_count = model.rate_hz, model.step, model.uv_per_count
        self.restart()

    def feed(self, samples: "Samples") -> "Decision | None":
        """Take an array("h") of at most `step` samples a channel, interleaved."""
        if len(samples) % len(self.channels):
            raise ValueError("samples must have as many values for each channel")
        return self._advance(samples, len(samples) // len(self.channels))

    def skip(self, count: int) -> "Decision | None":
        """Take note of at most `step` lost samples. The windows over them are faults."""
        return self._advance(None, count)

    def _advance(self, samples: "Samples | None", count: int) -> "Decision | None":
        if not 0 <= count <= self.step:
            raise ValueError(f"give at most {self.step} samples a channel at a time")
        if self._learner:
            return self._decision if self._learner.feed(samples, count) else None
        return self._decision if self._engine.feed(samples, count, self._bytes) else None

    def restart(self) -> None:
        """Begin a new stream, with an empty history."""
        (self._learner.start if self._learner else self._engine.restart)()

    def label(self, length_s: int = 0) -> "Event | None":
        """Find a seizure of about this length in the history. None if nothing stands out."""
        return self._act("PRESS", length_s)

    def confirm(self, length_s: int = 0) -> "Event | None":
        """Learn the latest alarm as a seizure. None if no alarm awaits an answer."""
        return self._act("CONFIRM", length_s)

    def reject(self) -> "Event | None":
        """Silence the latest alarm and learn it as wrong. None if no alarm awaits an answer."""
        return self._act("REJECT")

    def undo(self) -> "Event | None":
        """Take the last lesson back. None if there is none."""
        return self._act("UNDO")

    def forget(self) -> None:
        """Drop every learned signature and label."""
        self._act("FORGET")

    def _act(self, action: str, length_s: int = 0) -> "Event | None":
        if not self._learner:
            if action == "REJECT":
                self._engine.silence()
            if action in ("UNDO", "FORGET"):
                return None
            raise choice.no_history(self.rate_hz)
        from ictus_protocol.messages import Action, Event

        from .lessons import act

        try:
            return Event(act(self._learner, getattr(Action, action), length_s))
        except RefusalError as refusal:
            if refusal.status in (Status.NOTHING_FOUND, Status.NO_ALARM, Status.NO_LESSON):
                return None
            raise
