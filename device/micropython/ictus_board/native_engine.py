"""The native engine: the C core, in the module that `ictus build` makes from native/module.c."""

from ictus_protocol.outcomes import Status

from .native import NATIVE
from .refusal import RefusalError

if False:  # for type checkers
    from types import ModuleType

    from .engine import Bytes, Interval, Point, Samples


class NativeEngine:
    name = NATIVE

    def __init__(self, model: bytearray, core: "ModuleType") -> None:
        status = core.check(model)
        if status:
            raise RefusalError(status)
        self._model = model
        self._core = core

    def ram_bytes(self, history_s: int) -> int:
        return int(self._core.size(self._model, history_s))

    def spare_bytes(self, history_s: int) -> int:
        return 12288 if history_s else 1024

    def allocate(self, history_s: int) -> None:
        self._memory = bytearray(self.ram_bytes(history_s))
        self._core.lay_out(self._memory, self._model, history_s)

    def adopt(self, signatures: "bytes | bytearray | None") -> bool:
        adopted = bool(self._core.adopt(self._memory, signatures))
        if adopted and not hasattr(self._core, "learn"):
            self._adopted = signatures  # a lean module reads them in place
        return adopted

    def signatures(self) -> "Bytes":
        return memoryview(self._core.signatures(self._memory))

    def restart(self) -> None:
        self._core.restart(self._memory)

    def feed(self, samples: "Samples | None", count: int, decision: bytearray) -> bool:
        return bool(self._core.feed(self._memory, samples, count, decision))

    def scored(self) -> bool:
        return bool(self._core.scored(self._memory))

    def silence(self) -> None:
        self._core.silence(self._memory)

    def set_operating_point(self, point: "Point") -> None:
        self._core.set_operating_point(self._memory, *point)

    def set_confidence(self, confidence: int) -> None:
        if hasattr(self._core, "set_confidence"):  # the lean module runs no cascade
            self._core.set_confidence(self._memory, confidence)

    def history_span(self) -> "Interval":
        span: Interval = self._core.history_span(self._memory)
        return span

    def search(self, usual_s: int, within: "Interval", published: bool) -> "Interval | None":
        found: Interval = self._core.search(self._memory, usual_s, within[0], within[1], published)
        return found

    def learn(
        self, lesson: int, stream: int, interval: "Interval", origin: int
    ) -> "tuple[int, int, list[Bytes]]":
        onset_s, end_s = interval
        learned = self._core.learn(self._memory, lesson, stream, onset_s, end_s, origin)
        return learned[0], learned[1], [learned[2]] if learned[2] else []

    def withdraw(self, lesson: int) -> bool:
        if not hasattr(self._core, "withdraw"):
            raise RefusalError(Status.NO_LESSON, "with this little RAM only the last can be undone")
        return bool(self._core.withdraw(self._memory, lesson))

    def mark(self, interval: "Interval", flags: int, on: bool) -> None:
        self._core.mark(self._memory, interval[0], interval[1], flags, on)
