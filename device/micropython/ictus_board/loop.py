"""The hardware-independent main loop: serves the link, polls the button and shows the state."""

from ictus_protocol import IctusError

from .heap import FrequentGc
from .refusal import RefusalError

if False:  # for type checkers
    from typing import Protocol

    class Hardware(Protocol):
        def milliseconds(self) -> int: ...

        def read(self, streaming: bool) -> bytes:
            """Return the bytes received, waiting about 10 ms if there are none."""

        def write(self, data: bytes) -> None: ...

        def next_change(self) -> "tuple[bool, int] | None":
            """Return the button's oldest unread edge: whether it closed, and the time in ms."""

        def show(self, state: int, lit: bool, buzzes: bool) -> None: ...


def run(hardware: "Hardware") -> None:
    try:
        _serve(hardware)
    except MemoryError:
        raise IctusError(
            "the serial link takes a heap of about 115 KB; a program of your own that uses "
            "ictus.Detector would fit in 64 KB"
        )


def _serve(hardware: "Hardware") -> None:
    with FrequentGc():
        from .panel import Button, Led
        from .session import Session

        session, button, led = Session(hardware.milliseconds), Button(), Led()
        print("Ictus:", session.board.describe())
    while True:
        replies = session.receive(hardware.read(session.board.stream_is_active()))
        if replies:
            hardware.write(replies)
        change: tuple[bool, int] | None = (False, 0)
        while change:
            now_ms = hardware.milliseconds()
            change = hardware.next_change()
            action = button.poll(*change) if change else button.poll(None, now_ms)
            if action:
                # A lesson may take long.
                hardware.show(session.board.state_to_notify(), False, False)
                try:
                    verdict = session.board.gesture(action)
                except RefusalError:
                    action, verdict = 0, None  # which the LED shows as nothing learned
                led.show_result(action, hardware.milliseconds(), verdict)
        session.clock.tick()
        lit = led.is_lit(session.board.state(), hardware.milliseconds())
        hardware.show(session.board.state_to_notify(), lit, session.board.buzzes())
