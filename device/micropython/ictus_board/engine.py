"""The interface of the native engine and the Python engine. Only type checkers import this."""

from collections.abc import Iterable, Sequence
from typing import Protocol

Samples = Sequence[int]  # [sample][channel], in counts modulo 2^16
Interval = tuple[int, int]  # onset and end, in seconds from the start of the stream
Point = tuple[int, int, int]  # sensitivity, min_duration_s and threshold, as in the settings
Bytes = bytes | bytearray | memoryview


class Engine(Protocol):
    """A running model: the core's `ictus_recorder`, with signatures that can change.

    The constructor validates the model. Call `allocate`, `adopt` and `restart` before `feed`.
    """

    name: str

    def ram_bytes(self, history_s: int) -> int:
        """Import any code that this history needs, and return the bytes that `allocate` takes."""

    def spare_bytes(self, history_s: int) -> int:
        """Return the bytes that must stay free for a decision or a lesson."""

    def allocate(self, history_s: int) -> None: ...

    def adopt(self, signatures: bytes | bytearray | None) -> bool:
        """Use these signatures, or the model's own for None. Return whether they suit the model."""

    def signatures(self) -> Bytes: ...

    def restart(self) -> None: ...

    def feed(self, samples: Samples | None, count: int, decision: bytearray) -> bool:
        """Process at most a step of samples (None if lost). Return whether it wrote a decision."""

    def scored(self) -> bool:
        """Return whether the latest decision's window had a signal to score."""

    def silence(self) -> None: ...

    def set_operating_point(self, point: Point) -> None:
        """Choose the alarm rule, which the model must have. Call it again after `restart`."""

    def withdraw(self, lesson: int) -> bool:
        """Remove a lesson's signatures. Return whether it had any."""

    # The methods below need a history.

    def history_span(self) -> Interval:
        """Return the interval that the history covers."""

    def search(self, usual_s: int, within: Interval, published: bool) -> Interval | None: ...

    def learn(
        self, lesson: int, stream: int, interval: Interval, origin: int
    ) -> tuple[int, int, Iterable[Bytes]]:
        """Update the signatures. Return the windows used, the verdict and any label, in pieces.

        After Verdict.LABEL_ONLY the caller must adopt the earlier signatures again.
        """

    def mark(self, interval: Interval, flags: int, on: bool) -> None: ...
