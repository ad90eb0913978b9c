"""The hardware-independent main loop: serves the link, the source, the button and the radios."""

from ictus_protocol import IctusError
from ictus_protocol.messages import StreamSource

from . import watchdog
from .heap import FrequentGc
from .refusal import RefusalError

if False:  # for type checkers
    from collections.abc import Callable, Sequence
    from typing import Any, Protocol

    from .live.acquisition import Source
    from .session import Session

    class Hardware(Protocol):
        def milliseconds(self) -> int: ...

        def reset_cause(self) -> int: ...

        def start_watchdog(self) -> "Callable[[], None]":
            """Return the function that feeds it."""

        def read(self, streaming: bool) -> bytes:
            """Return the bytes received, waiting about 10 ms if there are none."""

        def write(self, data: bytes) -> None: ...

        def next_change(self) -> "tuple[bool, int] | None":
            """Return the button's oldest unread edge: whether it closed, and the time in ms."""

        def show(self, lit: bool, buzzes: bool) -> None: ...

    class Follower(Protocol):
        def follow(self, session: Session) -> None:
            """Take note of the board's state, without waiting for anything."""


def optional(name: str, make: "Callable[..., Any]", *settings: object) -> "Any":
    """Return None if the first setting is None or `make` fails, so that the rest goes on."""
    if settings[0] is None:
        return None
    try:
        with FrequentGc():
            return make(*settings)
    except Exception as error:
        print(f"Ictus: no {name}:", error)
        return None


class _Loop:
    def __init__(
        self, hardware: "Hardware", source: "Source | None", followers: "Sequence[Follower]"
    ) -> None:
        from .panel import Button, Led
        from .session import Session

        self.acquisition = None
        if source:
            from .live.acquisition import Acquisition

            self.acquisition = Acquisition(source, hardware.milliseconds)
        self._hardware, self._followers, self._is_watched = hardware, followers, False
        self._button, self._led = Button(), Led()
        self.session = Session(hardware.milliseconds, "", hardware.reset_cause())

    def _serve_button(self) -> None:
        hardware, button = self._hardware, self._button
        change: tuple[bool, int] | None = (False, 0)
        while change:
            now_ms = hardware.milliseconds()
            change = hardware.next_change()
            action = button.poll(*change) if change else button.poll(None, now_ms)
            if action:
                hardware.show(False, False)  # a lesson may take long
                try:
                    verdict = self.session.board.gesture(action)
                except RefusalError:
                    action, verdict = 0, None  # which the LED shows as nothing learned
                self._led.show_result(action, hardware.milliseconds(), verdict)

    def turn(self) -> None:
        hardware, session = self._hardware, self.session
        from_host = session.board.stream_is_active() and session.board.source == StreamSource.HOST
        replies = session.receive(hardware.read(from_host))
        if replies:
            hardware.write(replies)
        self._serve_button()
        watchdog.feed()
        board = session.board
        if self.acquisition:
            self.acquisition.poll(board)
        live = board.source == StreamSource.LIVE
        if live and not self._is_watched:
            self._is_watched = True
            watchdog.use(optional("watchdog", lambda _: hardware.start_watchdog(), True))
        session.clock.tick()
        lit = self._led.is_lit(board.state(), live, hardware.milliseconds())
        hardware.show(lit, board.buzzes())
        for follower in self._followers:
            follower.follow(session)


def run(
    hardware: "Hardware",
    source: "Source | None" = None,
    followers: "Sequence[Follower]" = (),
    send: "Callable[[Callable[[], None]], None] | None" = None,
) -> None:
    """`send` may take long, and calls the function that it is given whenever it has to wait."""
    loop = None
    try:
        with FrequentGc():
            loop = _Loop(hardware, source, followers)
            print("Ictus:", loop.session.board.describe())
        while True:
            loop.turn()
            if send:
                send(loop.turn)
    except MemoryError:
        if loop:
            raise
        raise IctusError(
            "the serial link takes a heap of about 115 KB; a program of your own that uses "
            "ictus.Detector would fit in 64 KB, or 74 KB with a recurrent model"
        )
    finally:
        watchdog.use(None)
        if loop and loop.acquisition:
            loop.acquisition.stop()
