"""The main loop, on any hardware: serve the link, hear the button and show the state."""

from ictus_protocol import IctusError

from .heap import Tidy
from .refusal import RefusalError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Protocol

    class Hardware(Protocol):
        def milliseconds(self) -> int: ...

        def read(self, streaming: bool) -> bytes:
            """Return what has arrived, after waiting about 10 ms if nothing has."""

        def write(self, data: bytes) -> None: ...

        def next_change(self) -> "tuple[bool, int] | None":
            """Return the button's oldest unread change: whether it closed, and when."""

        def show(self, state: int, lit: bool, buzzes: bool) -> None: ...


def run(hardware: "Hardware") -> None:
    try:
        with Tidy():
            from .panel import Button, Light
            from .session import Session

            session, button, light = Session(hardware.milliseconds), Button(), Light()
            print("Ictus:", session.board.describe())
    except MemoryError:
        raise IctusError(
            "the serial link takes a heap of about 100 KB; a program of your own that uses "
            "ictus.Detector would fit in 64 KB"
        )
    while True:
        replies = session.receive(hardware.read(session.board.is_being_fed()))
        if replies:
            hardware.write(replies)
        change: tuple[bool, int] | None = (False, 0)
        while change:
            now_ms = hardware.milliseconds()
            change = hardware.next_change()
            action = button.poll(*change) if change else button.poll(None, now_ms)
            if action:
                hardware.show(session.board.state(), False, False)  # a lesson may take long
                try:
                    session.board.gesture(action)
                except RefusalError:
                    action = 0  # which the LED shows as nothing learned
                light.answer(action, hardware.milliseconds())
        state = session.board.state()
        hardware.show(state, light.is_lit(state, hardware.milliseconds()), session.board.buzzes())
