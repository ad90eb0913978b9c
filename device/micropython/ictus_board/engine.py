"""What the native engine and the Python one both offer. Only type checkers import this."""

from collections.abc import Sequence
from typing import Protocol

Samples = Sequence[int]  # [sample][channel]; each counts modulo 2^16
Interval = tuple[int, int]  # its onset and end, in seconds from the stream's start
Bytes = bytes | bytearray | memoryview


class Engine(Protocol):
    """A model at work: the core's `ictus_recorder`, with signatures that can change.

    Making one checks the model. `allocate`, `adopt` and `restart` then ready it.
    """

    name: str

    def ram_bytes(self, history_s: int) -> int:
        """Return what `allocate` takes, having imported any code that it needs."""

    def spare_bytes(self, history_s: int) -> int:
        """Return what must be free besides, for a decision or a lesson."""

    def allocate(self, history_s: int) -> None: ...

    def adopt(self, signatures: bytes | bytearray | None) -> bool:
        """Use these signatures if they suit the model. None stands for its own."""

    def signatures(self) -> Bytes: ...

    def restart(self) -> None: ...

    def feed(self, samples: Samples | None, count: int, decision: bytearray) -> bool:
        """Take at most a step of samples, or of lost ones. Return whether it wrote a decision."""

    def silence(self) -> None: ...

    # The rest need a history.

    def held(self) -> Interval:
        """Return the seconds that the history has a row for."""

    def search(self, usual_s: int, within: Interval, published: bool) -> Interval | None: ...

    def teach(
        self, lesson: int, stream: int, stretch: Interval, origin: int
    ) -> tuple[int, list[Bytes]]:
        """Return the windows that it had, and the pieces of the label if there is one."""

    def mark(self, stretch: Interval, flags: int, on: bool) -> None: ...
