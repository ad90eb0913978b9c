"""A model with three alarm rules, recordings for it, and a board that has learned."""

from dataclasses import replace

from ictus_protocol.messages import Action
from ictus_tools.boards.memory import act
from ictus_trainer.models.model_file import PRETRAINED_1, load_model
from tests.support.boards import boot, stream_through
from tests.support.factories import (
    PROMPT,
    UV_PER_COUNT,
    loudness_model,
    synthetic_eeg,
    tone,
    write_edf,
)


def graded_model():
    """A loud tone raises its alarm after 2 s at high, 4 s at normal and 8 s at low."""
    durations_s = {"normal": 4, "low": 8, "high": 2}
    return loudness_model({name: replace(PROMPT, raise_after=s) for name, s in durations_s.items()})


def write_tone(path, *parts):
    return write_edf(path, zip(("F7-T7", "F8-T8"), tone(*parts).T * UV_PER_COUNT, strict=True))


def taught_board():
    """Return the port of a board that has learned a seizure with pretrained-1."""
    board = boot()
    stream_through(board, load_model(PRETRAINED_1).device, synthetic_eeg(100))
    act(board, Action.PRESS, 14)
    return board.link._port
