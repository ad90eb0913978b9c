"""The public library: a detector and its decisions."""

import struct

from ictus_protocol.outcomes import SCORE_ONE, STATES, Status

from . import loader
from .files import exists
from .heap import FrequentGc
from .model_file import Model
from .refusal import RefusalError

if False:  # for type checkers
    from ictus_protocol.messages import Event

    from .engine import Samples
    from .learner import Learner

_LEARNER_BYTES = 24 * 1024  # the heap that the modules for learning and storage take


class Decision:
    """The result for one window, as returned by `Detector.feed` and `Detector.skip`.

    A detector reuses one Decision, so that feeding allocates nothing. Copy any field that must
    outlast the next decision.

    Example:
        decision = detector.feed(samples)
        if decision and decision.state == "alarm":
            print("seizure at", decision.time_s, "s, score", decision.score)
    """

    def __init__(self, model: Model, data: bytearray) -> None:
        self._model, self._bytes = model, data

    @property
    def time_s(self) -> float:
        """The end of the window, in seconds from the start of the stream."""
        index: int = struct.unpack_from("<I", self._bytes)[0]
        return (index * self._model.step + self._model.window) / self._model.rate_hz

    @property
    def score(self) -> float:
        """The window's seizure score before smoothing, from 0 to 1."""
        return (self._bytes[4] | self._bytes[5] << 8) / SCORE_ONE

    @property
    def seizure(self) -> bool:
        """Whether the smoothed score is above the threshold."""
        return self._bytes[6] == 1

    @property
    def state(self) -> str:
        """ "ok", "warning" (seizure windows, but too few for an alarm), "alarm" or "fault".

        A fault means that the signal cannot be trusted. It never replaces an alarm.
        """
        return STATES[self._bytes[7]]

    @property
    def nearest(self) -> "tuple[bool, str, int, float] | None":
        """The signature nearest to the window, or None if the window was matched with none.

        The tuple holds whether it is a seizure signature, its origin (such as "synthetic" or
        "press"), the number of its lesson (0 for the model's own) and its distance in the
        detector's quantised units.
        """
        from ictus_protocol.messages import ORIGINS

        seizure, origin, lesson, distance = struct.unpack_from("<BBIf", self._bytes, 14)
        return (seizure == 1, ORIGINS[origin], lesson, distance) if origin else None


class Detector:
    """Runs a model on a stream of samples, and learns from the wearer's feedback.

    Args:
        path: An `.ictus` file or a `model.bin`.
        folder: Where lessons are stored. Those of an earlier run are restored from it.
        history_s: Seconds of history to learn from, 0 to 3600. With 0 it only detects. None takes
            as much as fits in RAM, so allocate your own buffers first.
        sensitivity: "low", "normal" or "high": which of the model's alarm rules to use. "high"
            finds shorter seizures sooner, and raises more false alarms.
        threshold: The score, between 0 and 1, above which a window counts as seizure, in place of
            the sensitivity's.
        min_duration_s: The whole seconds, 1 to 255, for which windows must count as seizure to
            raise an alarm, in place of the sensitivity's.

    With none of the last three, it uses the operating point that a board has stored in `folder`,
    or else "normal". Any of them replaces that whole point for this detector, and is not stored.

    Attributes:
        engine: "native", "ulab", "viper" or "plain": the fastest that the board has.
        history_s: The seconds of history that were allocated.
        channels: The names of the model's channels, in the order that `feed` expects.
        rate_hz: The sampling rate that the model expects.
        step: Samples per channel from one decision to the next.
        uv_per_count: Microvolts per count of a sample.

    Raises:
        IctusError: The model is missing or damaged, or it or `history_s` does not fit in RAM, or
            it has no such sensitivity.
        ValueError: An argument is out of range, or `threshold` and `min_duration_s` together leave
            `sensitivity` no effect.

    Example:
        detector = ictus.Detector("my.ictus", sensitivity="high")
        samples = array("h", [0] * detector.step * len(detector.channels))
        while True:
            read_into(samples)  # your own function
            decision = detector.feed(samples)
            if decision:
                print(decision.time_s, decision.state)
    """

    def __init__(
        self,
        path: str,
        folder: str = "learned",
        history_s: "int | None" = None,
        *,
        sensitivity: "str | None" = None,
        threshold: "float | None" = None,
        min_duration_s: "int | None" = None,
    ) -> None:
        self._point = None
        if (sensitivity, threshold, min_duration_s) != (None, None, None):
            with FrequentGc():
                from .operating_point import from_options

                self._point = from_options(path, sensitivity, threshold, min_duration_s)
        learns = bool(history_s)
        if history_s is None:
            learns = loader.history_may_fit(path, _LEARNER_BYTES)
        self._learner: Learner | None = None
        if learns or exists(folder):
            with FrequentGc():
                # Feedback's code is loaded before the history takes the rest of the heap.
                import ictus_protocol.messages  # noqa: F401

                from . import feedback, learner, store, store_updates  # noqa: F401

                saved = store.Store(folder)
            self._learner = learning = learner.Learner(path, saved, history_s)
            self._engine, self.history_s = learning.engine, learning.history_s
            model, self._bytes = learning.model, learning.decision
            learning.point = self._point
        else:  # with nothing to learn or restore, save the heap that the learner's code takes
            data, self._engine, self.history_s = loader.load(path, 0)
            self._engine.adopt(None)
            model, self._bytes = Model(data), bytearray(24)
        self._decision = Decision(model, self._bytes)
        self.engine = self._engine.name
        self.channels = model.channel_names()
        self.rate_hz, self.step, self.uv_per_count = model.rate_hz, model.step, model.uv_per_count
        self.restart()

    def feed(self, samples: "Samples") -> "Decision | None":
        """Process samples. Return a decision if they complete a window, or else None.

        `samples` is an array("h") or array("H") of at most `step` samples per channel,
        interleaved. They are counts of `uv_per_count` microvolts, and may wrap modulo 2^16.
        Any other length raises ValueError.

        Example:
            decision = detector.feed(array("h", [left_0, right_0, left_1, right_1]))
        """
        if len(samples) % len(self.channels):
            raise ValueError("samples must have as many values for each channel")
        return self._advance(samples, len(samples) // len(self.channels))

    def skip(self, count: int) -> "Decision | None":
        """Report `count` lost samples per channel, at most `step`. Return as `feed` does.

        Every window that overlaps lost samples is a fault. The recurrent detector still scores
        those that lost at most half of each step, so it can raise an alarm through them.

        Example:
            decision = detector.skip(detector.step) if overrun else detector.feed(samples)
        """
        return self._advance(None, count)

    def _advance(self, samples: "Samples | None", count: int) -> "Decision | None":
        if not 0 <= count <= self.step:
            raise ValueError(f"give at most {self.step} samples a channel at a time")
        if self._learner:
            return self._decision if self._learner.feed(samples, count) else None
        return self._decision if self._engine.feed(samples, count, self._bytes) else None

    def restart(self) -> None:
        """Start a new stream at 0 s, with an empty history and no alarm. Lessons are kept."""
        (self._learner.start if self._learner else self._engine.restart)()
        if self._point:
            self._engine.set_operating_point(self._point)

    def label(self, length_s: int = 0) -> "Event | None":
        """Find a seizure in the history and learn it: "I had a seizure".

        `length_s` is its rough length, 4 to 1800 s, or 0 for the stored setting (60 s at first).
        Return the lesson's event, whose `onset_s` and `end_s` count from the start of the
        stream, or None if nothing stands out. Its `verdict`, an `ictus_protocol.messages.Verdict`,
        says how much of it was safe to apply. The call blocks until the lesson is stored.
        It raises IctusError if there is no history or the lesson cannot be stored.

        Example:
            seizure = detector.label(30)
            if seizure:
                print("learned", seizure.onset_s, "to", seizure.end_s, "s")
        """
        return self._act("PRESS", length_s)

    def confirm(self, length_s: int = 0) -> "Event | None":
        """Learn the latest alarm as a seizure: "that alarm was right".

        `length_s`, the event and the errors are as for `label`. Return None if the history
        holds no unanswered alarm.

        Example:
            lesson = detector.confirm() if was_a_seizure else detector.reject()
        """
        return self._act("CONFIRM", length_s)

    def reject(self) -> "Event | None":
        """End the latest alarm and learn it as a false alarm: "that alarm was wrong".

        Return as `confirm` does. With no history it ends the alarm and then raises IctusError.
        """
        return self._act("REJECT")

    def undo(self, lesson: int = 0) -> "Event | None":
        """Take back the lesson with this number, which its event gave as `subject`, or the last.

        Return an event whose `subject` is that number, or None if there is no such lesson.
        """
        if not 0 <= lesson < 1 << 30:
            raise ValueError("lessons are numbered from 1")
        return self._act("UNDO", lesson)

    def forget(self) -> None:
        """Delete every learned signature and label. This cannot be undone."""
        self._act("FORGET")

    def _act(self, action: str, argument: int = 0) -> "Event | None":
        if not self._learner:
            if action == "REJECT":
                self._engine.silence()
            if action in ("UNDO", "FORGET"):
                return None
            raise loader.no_history(self._decision._model)
        from ictus_protocol.messages import Action, Event

        from .feedback import act, undo

        try:
            if action == "UNDO":
                return Event(undo(self._learner, argument))
            return Event(act(self._learner, getattr(Action, action), argument))
        except RefusalError as refusal:
            if refusal.status in (Status.NOTHING_FOUND, Status.NO_ALARM, Status.NO_LESSON):
                return None
            raise
