"""Validates and runs a model. To save RAM, the history's code is imported only when needed."""

import struct
from binascii import crc32

from ictus_protocol.messages import MODEL_FORMAT, Status

from ..alarm_rule import alarm_rule
from ..heap import WORD, set_tight, tidy, unload_if_tight
from ..model_file import sensitivities
from ..refusal import RefusalError
from . import kernels
from .alarm import Alarm
from .reader import Reader, require
from .signatures import Signatures
from .windower import Signal, Windower

if False:  # for type checkers
    from array import array
    from collections.abc import Iterable

    from ..engine import Bytes, Interval, Point, Samples
    from .guard import Detector, Guard, Windows
    from .recorder import Recorder
    from .signatures import Signature

_FOREST, _EPILEPSYNET, _RECURRENT = 1, 2, 6
_ROOM_WORDS = 3700  # for the features, or for compiling a lesson's code
_BLOCK_WORDS = 2600  # of those in one piece, so that arrays of 2 KB find room
LESSON_CODE = (
    "python.search_fitted python.discriminant python.search_published python.signature_update "
    "python.search_spans python.guard python.clustering python.radii store_updates"
)
DETECTORS = 1 << _FOREST | 1 << _EPILEPSYNET | 1 << _RECURRENT


def import_detector(detector: int) -> "type[Detector] | None":
    if detector == _FOREST:
        from .forest import Forest

        return Forest
    if detector == _EPILEPSYNET:
        from .epilepsynet import EpilepsyNet

        return EpilepsyNet
    if detector == _RECURRENT:
        from .recurrent import Recurrent

        return Recurrent
    return None


def _detector_of(model: bytearray) -> "type[Detector]":
    size = len(model)
    if size % 4 or size < 16:
        raise RefusalError(Status.MODEL_DAMAGED)
    magic, version, detector, stated_size = struct.unpack_from("<4sHHI", model)
    crc = struct.pack("<I", crc32(memoryview(model)[: size - 4]))
    if (magic, stated_size, crc) != (b"ICTM", size, bytes(model[-4:])):
        raise RefusalError(Status.MODEL_DAMAGED)
    if not 1 <= version <= MODEL_FORMAT:
        raise RefusalError(Status.MODEL_VERSION)
    found = import_detector(detector)
    if not found:
        raise RefusalError(
            Status.MODEL_DETECTOR,
            "the Python engine runs only recurrent, epilepsynet and plain forest; "
            "others need the native module",
        )
    return found


class PythonEngine:
    name = kernels.NAME

    def __init__(self, model: bytearray) -> None:
        detector, reader = _detector_of(model), Reader(model, 12, len(model) - 4)
        self._alarm = Alarm(reader, sensitivities(model))
        self._signal = Signal(reader)
        self._model, self._own_at = model, reader.at
        self._own = self._signatures = Signatures(reader)
        self._detector = detector(reader, self._signal)
        require(reader.at == reader.end)
        self._detector.check(self._own)
        self._has_history, self._page_bytes = False, 0
        windows = 4 * self._signal.channels * self._signal.length
        self._full_bytes = self._own.size(self._own.capacity)  # of the signatures
        self._unallocated = windows + self._detector.ram_bytes + self._full_bytes
        self._economises = False
        self._recorder: Recorder

    def ram_bytes(self, history_s: int) -> int:
        size = self._unallocated
        if history_s:
            from . import recorder

            if not self._economises:
                from . import guard, search_fitted, signature_update  # noqa: F401

            size += recorder.ram_bytes(history_s, self._examples_s(history_s), self._own.length)
        return size

    def economise(self, path: str, at: int) -> bytearray:
        """Make room for a history: keep fewer examples, and read a lesson's code, and any weights
        that allow it, from their files at each use. Return the part of the model that stays.
        """
        self._economises = True
        set_tight(True)
        self._unload_lesson_code()
        unload_if_tight("ictus.data_requests")
        if hasattr(self._detector, "page_out"):
            self._page_at, self._page_bytes = at, self._detector.page_out(self._read_page)
            self._unallocated += self._page_bytes
            self._file = open(path, "rb")
            end = self._own_at + len(self._own.packed())
            self._model = self._model[:end] + self._model[-4:]
            self._own = self._signatures = Signatures(Reader(self._model, self._own_at, end))
        return self._model

    def _read_page(self, offset: int, size: int, to: int) -> bytearray:
        self._file.seek(self._page_at + offset)
        self._file.readinto(memoryview(self._page)[to : to + size])
        return self._page

    def _examples_s(self, history_s: int) -> int:
        return history_s // 5 if self._economises else history_s

    def _unload_lesson_code(self) -> None:
        unload_if_tight(*["ictus." + name for name in LESSON_CODE.split()])

    def spare_bytes(self, history_s: int) -> int:
        """The features' FFT needs the most, followed by a search's arrays of a byte a row."""
        fft_bytes = 512 * 5 * WORD  # each complex number is an object and a list slot
        needs_features = history_s or self._detector.gives_eglass
        if self._economises:  # a lesson and the FFT take turns
            return _ROOM_WORDS * WORD
        features = 2 * fft_bytes if needs_features else 0
        return 3 * self._full_bytes + 8192 + features + 2 * history_s

    def allocate(self, history_s: int) -> None:
        signal, self._has_history = self._signal, history_s > 0
        if self._unallocated:  # once only, so that another attempt does not fragment the heap
            channels = signal.channels
            bridged = signal.step // 2 if self._detector.tolerates_dropouts else 0
            self._windower = Windower(signal, list(range(channels)), channels, bridged)
            self._detector.allocate()
            self._learned = bytearray(self._full_bytes)
            self._page, self._unallocated = bytearray(self._page_bytes), 0
        if not history_s:
            return
        from .recorder import Recorder

        # Reserved, so that it stays contiguous.
        spare = [None] * (_BLOCK_WORDS if self._economises else _ROOM_WORDS)
        try:
            gives_eglass, length = self._detector.gives_eglass, self._own.length
            examples_s = self._examples_s(history_s)
            self._recorder = Recorder(signal, gives_eglass, length, history_s, examples_s)
        finally:
            spare.clear()  # frees it for certain; a stale pointer would keep a bytearray alive

    def adopt(self, signatures: "bytes | bytearray | None") -> bool:
        adopted = self._own
        try:
            if signatures is not None:
                adopted = Signatures(Reader(signatures, 0, len(signatures)))
            require(adopted.capacity == self._own.capacity)
            self._detector.check(adopted)
        except RefusalError:
            return False
        packed = adopted.packed()
        self._learned[: len(packed)] = packed
        self._signatures = Signatures(Reader(self._learned, 0, len(packed)))
        return True

    def signatures(self) -> "Bytes":
        return self._signatures.packed()

    def restart(self) -> None:
        tidy()
        self._decisions, self._scored = 0, False
        self._windower.clear()
        self._detector.clear()
        self._alarm.clear()
        if self._has_history:
            tidy()
            self._recorder.clear()

    def feed(self, samples: "Samples | None", count: int, decision: bytearray) -> bool:
        first, decisions = 0, self._decisions
        while first < count:
            room = min(self._windower.room(), self._recorder.room() if self._has_history else count)
            end = min(first + room, count)
            decided = self._decide(decision) if self._windower.feed(samples, first, end) else None
            if self._has_history:
                self._recorder.feed(samples, first, end, decided)
            first = end
        return self._decisions != decisions

    def _decide(self, decision: bytearray) -> "tuple[array[int] | None, int, bool, bool]":
        vector = self._detector.extract(self._windower) if self._windower.windows else None
        if self._economises and vector:
            tidy()
            vector = vector[:]
        faults, score, seizure, match = self._windower.faults, 0, False, (0, 0, 0, 0, 0.0)
        if vector is not None:
            score, index, distance = self._detector.score(vector, self._signatures)
            seizure = self._alarm.score(score)
            if index >= 0:
                nearest = self._signatures.row(index)
                match = (index, nearest.seizure, nearest.origin, nearest.lesson, distance)
        elif self._alarm.skip() and faults & 1:  # Fault.LOST, whose import would take heap
            self._detector.clear()
        state = self._alarm.state(faults)
        struct.pack_into(
            "<IHBBIHBBIf", decision, 0, self._decisions, score, seizure, state, faults, *match
        )
        tidy()
        self._decisions, self._scored = self._decisions + 1, vector is not None
        return vector, faults, seizure, score < self._detector.calm_below

    def scored(self) -> bool:
        return self._scored

    def silence(self) -> None:
        self._alarm.clear()

    def set_operating_point(self, point: "Point") -> None:
        self._alarm.threshold, self._alarm.raise_after = alarm_rule(self._model, point)

    def history_span(self) -> "Interval":
        return self._recorder.history.first, self._recorder.history.end

    def search(self, usual_s: int, within: "Interval", published: bool) -> "Interval | None":
        tidy()
        try:
            if published:
                from . import search_published

                return search_published.search(self._recorder.history, usual_s)
            from .search_fitted import search

            return search(self._recorder.history, usual_s, within)
        finally:
            self._unload_lesson_code()

    def _guard(self) -> "Guard":
        from .guard import Guard

        return Guard(self._detector, self._own, self._signatures)

    def _end_lesson(self) -> None:
        self._unload_lesson_code()
        tidy()
        if not self.adopt(self._learned):  # a withdrawal has left a class empty
            self.adopt(None)

    def learn(
        self, lesson: int, stream: int, interval: "Interval", origin: int
    ) -> "tuple[int, int, Iterable[Bytes]]":
        tidy()
        from .signature_update import update

        def guarded(tag: "Signature", batches: "list[Windows]") -> int:
            guard, own_threshold = self._guard(), alarm_rule(self._model, (0, 0, 0))[0]
            verdict = guard.learn(tag, batches, self._alarm.threshold, own_threshold)
            guard.pack_into(self._learned)
            return verdict

        learn = guarded if self._own.capacity else None
        try:
            return update(self._recorder, learn, lesson, stream, interval, origin)
        finally:
            del update  # which would keep its module's code
            self._end_lesson()

    def withdraw(self, lesson: int) -> bool:
        guard = self._guard()
        changed = guard.withdraw(lesson)
        guard.pack_into(self._learned)
        del guard  # which would keep its module's code
        self._end_lesson()
        return changed

    def mark(self, interval: "Interval", flags: int, on: bool) -> None:
        self._recorder.history.mark(interval, flags, on)
