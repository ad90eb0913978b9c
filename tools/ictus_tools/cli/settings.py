"""`ictus device settings`."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Annotated

from typer import Option

from ictus_device.model import DeviceModel, OperatingPoint
from ictus_protocol import IctusError
from ictus_protocol.messages import (
    DELAY_STEP_S,
    MAX_DELAY_S,
    OWN_CONFIDENCE,
    SCORE_ONE,
    Can,
    Settings,
)

from ..boards.memory import read_settings, write_settings
from ..boards.ports import connect
from ..boards.settings import point_of, require_operating_point, set_point
from . import options, terminal


def settings(
    port: options.Port = None,
    length: options.Length = None,
    search: Annotated[options.Search | None, Option(help="How a press finds the seizure.")] = None,
    learn_unconfirmed: Annotated[
        bool | None, Option(help="Whether to self-train on unconfirmed alarms.")
    ] = None,
    confidence: options.Confidence = None,
    own_confidence: Annotated[
        bool, Option("--own-confidence", help="Go back to the confidence in the cascade's model.")
    ] = False,
    sensitivity: options.Sensitivity = None,
    threshold: options.Threshold = None,
    min_duration: options.MinDuration = None,
    own_alarm_rule: Annotated[
        bool,
        Option(
            "--own-alarm-rule",
            help="Go back to the model's normal sensitivity, with its own threshold and duration. "
            "Other options then apply.",
        ),
    ] = False,
    cancel_delay: Annotated[
        int | None,
        Option(
            metavar="SECONDS",
            min=0,
            max=MAX_DELAY_S,
            help="How long the wearer has to cancel an alarm before a caregiver is told.",
        ),
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Show or change a board's learning and detection settings."""
    if own_confidence and confidence is not None:
        raise IctusError("give one of --confidence and --own-confidence")
    if cancel_delay and cancel_delay % DELAY_STEP_S:
        raise IctusError(f"--cancel-delay: give a multiple of {DELAY_STEP_S} seconds")
    given = options.given_point(sensitivity, threshold, min_duration)
    with connect(port) as board:
        # A board with no model takes any setting, for the model to come.
        model = cache(lambda: board.download() if board.status().model_size else None)
        chosen = read_settings(board)
        before = chosen.pack()
        if length is not None:
            _require(model(), _has_history, "--length", "keeps no history to search")
            chosen.seizure_s = length
        if search is not None:
            _require(model(), _has_history, "--search", "keeps no history to search")
            chosen.published_search = search is options.Search.PUBLISHED
        if learn_unconfirmed:
            _require(model(), _learns, "--learn-unconfirmed", "has no signatures to update")
        if learn_unconfirmed is not None:
            chosen.learn_unconfirmed = learn_unconfirmed
        if confidence is not None:
            _require(model(), lambda each: each.levels > 1, "--confidence", "is no cascade")
            chosen.confidence = round(confidence * SCORE_ONE)
        if own_confidence:
            chosen.confidence = OWN_CONFIDENCE
        if given or own_alarm_rule:
            require_operating_point(board)
            point = OperatingPoint() if own_alarm_rule else point_of(chosen)
            point = _updated(point, given or OperatingPoint(), sensitivity is not None)
            if sensitivity and point.sensitivity != "normal" and (running := model()):
                running.rule_at(point)
            set_point(chosen, point)
        if cancel_delay is not None:
            if not board.can(Can.DELAY):
                raise board.protocol_error("this board has no --cancel-delay")
            chosen.cancel_delay_s = cancel_delay
        if chosen.pack() != before:
            write_settings(board, chosen)
        stored = point_of(chosen).sensitivity
        if stored != "normal" and (running := model()) and stored not in running.alarms:
            terminal.warn(f"the board's model has no {stored} sensitivity, so normal applies")
        facts = _facts(chosen, board.can(Can.SET_OPERATING_POINT))
        facts["cancel_delay_s"] = chosen.cancel_delay_s if board.can(Can.DELAY) else None
        terminal.say_facts(facts, as_json)


def _has_history(model: DeviceModel) -> bool:
    return model.has_history


def _learns(model: DeviceModel) -> bool:
    return model.learns and model.has_history


def _require(
    model: DeviceModel | None, applies: Callable[[DeviceModel], bool], option: str, lack: str
) -> None:
    if model is not None and not applies(model):
        raise IctusError(f"the board's model {lack}, so {option} has no effect; leave it out")


def _updated(kept: OperatingPoint, given: OperatingPoint, has_sensitivity: bool) -> OperatingPoint:
    """Each option replaces its own value, and leaves the board the others."""
    point = replace(
        given if has_sensitivity else kept,
        threshold=given.threshold or kept.threshold,
        min_duration_s=given.min_duration_s or kept.min_duration_s,
    )
    if has_sensitivity and point.threshold and point.min_duration_s:
        raise IctusError(
            "the board's threshold and minimum duration would replace all that --sensitivity "
            "chooses; add --own-alarm-rule to drop those that it keeps"
        )
    return point


def _facts(chosen: Settings, has_point: bool) -> dict[str, object]:
    point = point_of(chosen)
    of_point: dict[str, object] = {
        "sensitivity": point.sensitivity,
        "threshold": point.threshold / SCORE_ONE or "own",
        "min_duration_s": point.min_duration_s or "own",
    }
    return {
        "length_s": chosen.seizure_s,
        "search": options.Search.PUBLISHED if chosen.published_search else options.Search.FITTED,
        "learn_unconfirmed": bool(chosen.learn_unconfirmed),
        "confidence": "own"
        if chosen.confidence == OWN_CONFIDENCE
        else chosen.confidence / SCORE_ONE,
        **(of_point if has_point else dict.fromkeys(of_point)),
    }
