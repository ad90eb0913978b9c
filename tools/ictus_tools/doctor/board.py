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
from ictus_trainer.models.model_file import PRETRAINED, load_model

from ..boards.board import Board
from ..boards.descriptions import describe_faults
from ..plurals import count
from .findings import Finding, broken, ok, warning


def check_board(board: Board) -> Iterator[Finding]:
    greeting, status = board.greeting, board.status()
    yield ok("board", f"{greeting.name} answers, in protocol version {greeting.protocol}")
    if greeting.model_format < MODEL_FORMAT:
        yield broken(
            "board",
            f"it reads models of format {greeting.model_format}, and this Ictus writes format "
            f"{MODEL_FORMAT}; run `ictus flash`",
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
    is_pretrained = status.model_crc == load_model(PRETRAINED).device.crc
    yield ok("model", f"{status.model_crc:08x}, {source}{', the pretrained one' * is_pretrained}")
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
