"""Checks a board from its greeting and its status, two requests that change nothing."""

from collections.abc import Iterator

from ictus_protocol.messages import (
    MODEL_FORMAT,
    MODEL_SOURCES,
    RESET_CAUSES,
    BoardStatus,
    State,
    explain,
)

from ..boards.board import Board
from ..boards.descriptions import describe_faults
from ..model_names import packaged_name
from ..plurals import count
from .findings import Finding, broken, ok, warning


def check_board(board: Board) -> Iterator[Finding]:
    greeting, status = board.greeting, board.status()
    yield ok("board", f"{greeting.name} answers, in protocol version {greeting.protocol}")
    if not greeting.model_format:
        yield broken("board", "it reads only models of format 0, which is none; run `ictus flash`")
    elif greeting.model_format < MODEL_FORMAT:
        yield warning(
            "board",
            f"its firmware works, but reads only models of format {greeting.model_format}, which "
            "have one sensitivity; `ictus flash` updates it",
        )
    if board.reset_cause == RESET_CAUSES[-1]:
        yield warning(
            "board",
            "its firmware hung, and the watchdog reset it; if that recurs, report it with the log "
            "from `ictus device pull`",
        )
    yield from _check_model(status)
    yield from _check_buzzer(status)
    if status.store_health:
        yield broken("learning", explain(status.store_health))
    elif status.lessons:
        yield ok(
            "learning",
            f"it has had {count(status.lessons, 'lesson')}; tests/hil wipes what it has learned",
        )


def _check_model(status: BoardStatus) -> Iterator[Finding]:
    if not status.model_size:
        yield warning(
            "model",
            "there is none, so it detects nothing; `ictus flash` or `ictus replay` gives it one",
        )
        return
    source = dict(enumerate(MODEL_SOURCES)).get(status.model_source, "from an unknown source")
    name = packaged_name(status.model_crc)
    known_as = {None: "", "pretrained": ", the pretrained one"}.get(name, f", {name}")
    yield ok("model", f"{status.model_crc:08x}, {source}{known_as}")
    if status.timed_out:
        yield warning("signal", "its stream has stopped coming; press its reset button")
    elif status.faults and status.state == State.FAULT:
        yield warning("signal", f"it has {describe_faults(status.faults)}; check the electrodes")


def _check_buzzer(status: BoardStatus) -> Iterator[Finding]:
    if status.latched:
        yield warning("alarm", "one is latched; `ictus device acknowledge` releases it")
    if status.muted_s:
        yield warning(
            "alarm", f"it is muted for {status.muted_s} s more; `ictus device mute 0` ends that"
        )
