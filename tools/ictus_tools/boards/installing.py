"""Puts a model on a board of any release, and warns of what replacing its model costs."""

from collections.abc import Callable

from ictus_device.model import DeviceModel
from ictus_protocol.messages import SCORE_ONE, Can
from ictus_trainer.progress import Progress, silent

from ..model_names import packaged, packaged_name
from ..plurals import count
from .board import Board
from .clips import clip_headers
from .memory import read_signatures
from .settings import stored_point

Warn = Callable[[str], None]

_SPARES_CLIPS_BYTES = 32 * 1024 - 24  # see protocol/SPEC.md
_UPDATE = "update its firmware with `ictus flash`"


def runnable_on(board: Board, model: DeviceModel, warn: Warn) -> DeviceModel:
    """Return the model, or the nearest to it that earlier firmware runs."""
    greeting = board.greeting
    if not greeting.detectors >> model.detector_id & 1:
        if packaged_name(model.crc) != "pretrained":
            return model  # the board refuses it, and says why
        warn(
            "this board lacks the pretrained model's detector, so it gets pretrained-1, which "
            f"raises far more false alarms; {_UPDATE}"
        )
        return packaged("pretrained-1")
    if model.format > greeting.model_format:
        warn(
            "this board reads only models of format 1, so it gets the normal sensitivity alone; "
            + _UPDATE
        )
        return model.with_alarms(model.alarm)
    return model


def loss_of_signatures(which: str = "any signatures", crc: int | None = None) -> str:
    """Say what a new model costs. The defaults are for a board that cannot be asked."""
    model = "its present model" if crc is None else packaged_name(crc) or f"{crc:08x}"
    return (
        f"{which} that the board has learned will go unused with any model but {model}. Installing "
        "that again brings them back, until new lessons overwrite them; the labels are kept"
    )


def warn_of_replacing(board: Board, model: DeviceModel, warn: Warn) -> None:
    """Call it before `model` goes onto the board, by upload or in new firmware."""
    status = board.status()
    if (status.model_size, status.model_crc) == (len(model.data), model.crc):
        return
    if status.model_size and status.lessons:
        learned = int(read_signatures(board).from_board.sum())
        if learned:
            warn(loss_of_signatures(f"the {count(learned, 'signature')}", status.model_crc))
    if len(model.data) > _SPARES_CLIPS_BYTES and any(clip_headers(board)):
        warn("a model of this size may overwrite clips; `ictus device pull` saves them")
    point = stored_point(board)
    if point.threshold:
        warn(
            f"the board's threshold of {point.threshold / SCORE_ONE:g} applies to the new model "
            "too, whose scores differ; drop it with `ictus device settings --own-alarm-rule`"
        )
    if point.sensitivity not in model.alarms:
        warn(f"the new model lacks the board's {point.sensitivity} sensitivity, so normal applies")


def install(board: Board, model: DeviceModel, warn: Warn, progress: Progress = silent) -> None:
    """Upload a model from `runnable_on`, after any warnings."""
    warn_of_replacing(board, model, warn)
    board.install(model, progress)


def replace_model(
    board: Board, model: DeviceModel, warn: Warn, progress: Progress = silent
) -> DeviceModel:
    """Upload the model for good, or the nearest that the board runs, and return that."""
    model = runnable_on(board, model, warn)
    install(board, model, warn, progress)
    if board.can(Can.CAPTURE) and not board.status().captures:
        warn("this model leaves too little RAM to buffer the signal, so the board keeps no clips")
    return model
