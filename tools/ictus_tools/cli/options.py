"""Arguments and options that several commands share."""

import math
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, BadParameter, Option

from ictus_device.learning import MAX_SEIZURE_S, MIN_SEIZURE_S
from ictus_device.model import DeviceModel
from ictus_protocol.messages import SCORE_ONE
from ictus_trainer.detectors import DETECTORS

from ..runs.operating_point import MAX_DURATION_S
from ..runs.operating_point import given_point as given_point
from ..runs.operating_point import operating_point as operating_point
from ..targets.table import DEFAULT_TARGET, TARGETS

MICROPYTHON, CIRCUITPYTHON = "micropython", "circuitpython"
BoardName = StrEnum("BoardName", [*TARGETS, MICROPYTHON, CIRCUITPYTHON])  # type: ignore[misc]
DEFAULT_BOARD = BoardName(DEFAULT_TARGET.name)


class Search(StrEnum):
    FITTED = "fitted"
    PUBLISHED = "published"


class SensitivityName(StrEnum):
    LOW = "low"
    NORMAL = "normal"
    HIGH = "high"


def finite(value: float | None) -> float | None:
    if value is not None and not math.isfinite(value):
        raise BadParameter(f"{value} is not a number")
    return value


def with_confidence(model: DeviceModel, confidence: float | None) -> DeviceModel:
    return model if confidence is None else model.with_confidence(round(confidence * SCORE_ONE))


MODEL_HELP = (
    "A file from `ictus train` or `import`, pretrained, or the first release's pretrained-1."
)
LENGTH_HELP = "How long the wearer's seizures usually last."

ModelFile = Annotated[
    Path,
    Option(
        metavar="FILE",
        show_default=False,
        help=f"{MODEL_HELP} [default: pretrained]",
    ),
]
OutModel = Annotated[Path, Option(metavar="FILE", help="The model file to write.")]
Length = Annotated[
    int | None, Option(metavar="SECONDS", min=MIN_SEIZURE_S, max=MAX_SEIZURE_S, help=LENGTH_HELP)
]
Confidence = Annotated[
    float | None,
    Option(
        metavar="SHARE",
        min=0,
        max=1,
        callback=finite,
        help="For a cascade: the confidence that a level needs to decide. 0 runs only the first "
        "level, and 1 runs them all.",
    ),
]
Sensitivity = Annotated[
    SensitivityName | None,
    Option(
        help="Which of the model's alarm rules to use. high finds shorter seizures sooner, and "
        "raises more false alarms. [default: normal]"
    ),
]
Threshold = Annotated[
    float | None,
    Option(
        metavar="SCORE",
        callback=finite,
        help="The score, between 0 and 1, above which a window counts as seizure. "
        "[default: the sensitivity's]",
    ),
]
MinDuration = Annotated[
    int | None,
    Option(
        metavar="SECONDS",
        min=1,
        max=MAX_DURATION_S,
        help="How long windows must count as seizure to raise an alarm. "
        "[default: the sensitivity's]",
    ),
]
StandIn = Annotated[
    bool,
    Option(
        "--stand-in",
        help="Where a recording lacks one of the model's channels, use a nearby derivation, such "
        "as AF7-TP9, or the other channel alone.",
    ),
]
Data = Annotated[list[Path], Argument(metavar="DATA...", help="Recordings, and folders of them.")]
Folders = Annotated[
    list[Path],
    Argument(
        metavar="DIR...",
        help="Folders of one wearer's recordings, results of `detect`, and pulls from a board.",
    ),
]
OutFolder = Annotated[Path, Option(metavar="DIR", help="The folder to write to.")]
AsJson = Annotated[bool, Option("--json", help="Print JSON.")]
Board = Annotated[BoardName, Option(help="The board to build for.")]
Port = Annotated[
    str | None,
    Option(
        metavar="P",
        help="A serial device, a pyserial URL, virtual, virtual:FILE (which keeps its "
        "flash there), renode, renode:IMAGE.bin, renode:RECORDING (live, on that signal), "
        "micropython, micropython:python (its Python engine), micropython:BUNDLE, or a live source "
        "for the virtual board: brainflow:BOARD, lsl:NAME or live:RECORDING. Without it, "
        f"the connected {DEFAULT_TARGET.probe}.",
    ),
]

DETECTOR_HELP = f"One of {', '.join(entry.name for entry in DETECTORS)}."
Detector = Annotated[str, Option(metavar="D", help=DETECTOR_HELP)]
Rate = Annotated[
    float | None, Option(metavar="HZ", help="The sampling rate of a table that does not state it.")
]
Unit = Annotated[
    str | None, Option(metavar="U", help="V, mV, uV or nV, for signals with no stated unit.")
]
ForceUnit = Annotated[
    str | None, Option(metavar="U", help="The signals' true unit, where a file states a wrong one.")
]
Marks = Annotated[
    tuple[str, str] | None,
    Option(metavar="START END", help="The words of the marks at a seizure's start and its end."),
]
Patient = Annotated[
    str | None,
    Option(
        metavar="REGEX",
        help="Finds the patient's name in a recording's name, or else in its path; a group in it "
        "picks a part. [default: the database's ID, or the folder]",
    ),
]
Partial = Annotated[bool, Option("--partial", help="Read the intact part of a truncated EDF file.")]
_NAMING_HELP = (
    "For a file that names no electrodes, each signal's name in order, or - to skip one. "
    "OLD=NEW renames any file's signal, given by name or number."
)
SignalNames = Annotated[str | None, Option(metavar="A,B,...", help=_NAMING_HELP)]
Channels = Annotated[
    str | None,
    Option(
        metavar="A-B,...",
        help="The channels to derive; `all` is the 18 of the longitudinal bipolar montage. "
        f"{_NAMING_HELP} [default: F7-T7,F8-T8, or the recipe's]",
    ),
]
Step = Annotated[
    float | None,
    Option(metavar="SECONDS", help="The time between decisions. [default: 1, or 5 for ecg]"),
]
Seed = Annotated[int, Option(min=0, max=2**32 - 1, help="The same seed gives the same model.")]
Recipe = Annotated[
    str,
    Option(
        metavar="NAME",
        help="default, or paper for the method as published. forest has cascade. epilepsynet also "
        "has pretrained, and the ablations no-re2cons and real-seizures.",
    ),
]
Trees = Annotated[int | None, Option(min=1, help="For a forest: how many trees.")]
Epochs = Annotated[int | None, Option(min=1, help="For a network: how many epochs.")]
Signatures = Annotated[
    int | None,
    Option(min=2, max=65535, help="The model's capacity for signatures, of both classes."),
]
