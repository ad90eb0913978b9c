"""`ictus inspect`."""

from contextlib import suppress
from dataclasses import asdict, fields
from pathlib import Path
from typing import Annotated, Any

from typer import Argument

from ictus_device.footprint import USUAL_PAGE_SIZE, Footprint
from ictus_device.model import OperatingPoint
from ictus_trainer.calibration import Performance
from ictus_trainer.channel_selection import parse_overrides
from ictus_trainer.models.c_arrays import footprints_of
from ictus_trainer.models.model_file import Model, is_model_file
from ictus_trainer.recordings.annotations.lookup import unclear_marks
from ictus_trainer.recordings.catalogue import open_recording
from ictus_trainer.recordings.overrides import NO_OVERRIDES
from ictus_trainer.recordings.recording import Recording, Span
from ictus_trainer.scoring import LONG_SEIZURE_S

from ..model_names import model_path, open_model
from ..plurals import count
from ..report import columns
from ..runs.operating_point import describe_rule, rule_facts
from . import footprints, options, terminal


def inspect(
    file: Annotated[
        Path, Argument(help="A recording, or a model: a file, pretrained or pretrained-1.")
    ],
    as_json: options.AsJson = False,
    rate: options.Rate = None,
    unit: options.Unit = None,
    force_unit: options.ForceUnit = None,
    marks: options.Marks = None,
    channels: options.SignalNames = None,
    partial: options.Partial = False,
    history: footprints.History = None,
    seizures: footprints.Seizures = None,
    rejections: footprints.Rejections = None,
    clips: footprints.Clips = None,
    page_size: footprints.PageSize = None,
) -> None:
    """Show what a recording or a model holds."""
    overrides = parse_overrides(rate, unit, channels, partial, force_unit=force_unit, marks=marks)
    if is_model_file(model_path(file)):
        if overrides != NO_OVERRIDES:
            terminal.warn(f"{file}: it is a model, so the options for a recording are not used")
        model = open_model(file)
        retention = footprints.retention(history, seizures, rejections, clips)
        _show_model(model, footprints_of(model, retention, page_size or USUAL_PAGE_SIZE), as_json)
        return
    if {history, seizures, rejections, clips, page_size} != {None}:
        terminal.warn(f"{file}: it is no model, so the options for a model are not used")
    recording = open_recording(file, overrides)
    if recording.chosen:
        terminal.warn(f"{file}: --channels renames none of its signals; give --channels OLD=NEW")
    if unclear := unclear_marks(recording):
        terminal.warn(unclear)
    _show_recording(recording, as_json)


def _spans(spans: tuple[Span, ...]) -> list[dict[str, float]]:
    return [{"onset": span.onset_s, "duration": span.duration_s} for span in spans]


def _show_recording(recording: Recording, as_json: bool) -> None:
    if as_json:
        terminal.say_json(
            {
                "kind": "recording",
                "channels": [
                    {"label": each.name, "rate_hz": each.rate_hz, "unit": each.unit}
                    for each in recording.channels
                ],
                "duration_s": recording.duration_s,
                "start": recording.start and recording.start.isoformat(),
                "gaps": _spans(recording.gaps),
                "labelled": recording.seizures is not None,
                "seizures": _spans(recording.seizures or ()),
            }
        )
        return
    terminal.say(f"{recording.name}: {recording.duration_s:g} s")
    terminal.say_table(
        ("channel", "Hz", "unit"), ((c.name, f"{c.rate_hz:g}", c.unit) for c in recording.channels)
    )
    for kind, spans in (("gap", recording.gaps), ("seizure", recording.seizures or ())):
        for span in spans:
            terminal.say(f"{kind} from {span.onset_s:g} to {span.end_s:g} s")
    if not recording.seizures:
        missing = recording.seizures is None
        terminal.say("no annotations found" if missing else "annotated as seizure-free")


def _performance(model: Model, sensitivity: str) -> Performance | None:
    """Return None if none was measured, or if the manifest, which anyone can edit, has no sense."""
    try:
        stored = model.training["calibration"]["points"][sensitivity]
        measured = Performance(**{each.name: stored[each.name] for each in fields(Performance)})
    except (KeyError, TypeError):
        return None
    numbers = (asdict(measured) | {"latency_s": measured.latency_s or 0}).values()
    is_sound = all(isinstance(each, int | float) and 0 <= each < 2**32 for each in numbers)
    return measured if is_sound else None


def _point_facts(model: Model, sensitivity: str) -> dict[str, Any]:
    measured = _performance(model, sensitivity)
    return rule_facts(model.device, OperatingPoint(sensitivity)) | {
        "measured": measured
        and asdict(measured) | {"false_alarms_a_day": measured.false_alarms_a_day}
    }


def _describe_performance(measured: Performance | None) -> str:
    if measured is None:
        return "not measured"
    found = f"found {measured.seizures_found} of {count(measured.seizures, 'seizure')}"
    if 0 < measured.long_seizures < measured.seizures:
        found += (
            f" ({measured.long_seizures_found} of the {measured.long_seizures} "
            f"of {LONG_SEIZURE_S} s or more)"
        )
    hours = f"{round(measured.hours, 2):g} h"
    if (a_day := measured.false_alarms_a_day) is None:
        false_alarms = count(measured.false_alarms, "false alarm")
        return f"{found}, with {false_alarms} in {hours}, too short for a rate"
    return f"{found}, with {a_day:.1f} false alarms a day over {hours}"


def _show_model(model: Model, levels: dict[str, Footprint], as_json: bool) -> None:
    names = [name for name in options.SensitivityName if name in model.device.alarms]
    facts: dict[str, Any] = {
        "kind": "model",
        **model.manifest,
        "alarm": asdict(model.device.alarm),
        "device_bytes": len(model.device.data),
        "ram_bytes": model.device.ram_bytes,
    }
    if as_json:
        points = [_point_facts(model, name) for name in names]
        sizes = {level: asdict(size) for level, size in levels.items()}
        terminal.say_json(facts | {"operating_points": points, "library": sizes})
        return
    facts["channels"] = ", ".join(facts["channels"])
    facts |= facts.pop("alarm") | facts.pop("training")
    if isinstance(calibration := facts.get("calibration"), dict):
        facts["calibration"] = calibration.get("method")
    with suppress(ArithmeticError, KeyError, TypeError, ValueError):  # only an import has it
        facts["quantising"] = columns.of_quantising(facts["quantising"])
    with suppress(LookupError, TypeError, ValueError):
        facts["band_hz"] = "{:g} to {:g}".format(*facts["band_hz"][:2])
    for fact, value in facts.items():
        terminal.say(f"{fact}: {len(value) if isinstance(value, list) else value}")
    footprints.say_footprints(levels)
    for name in names:
        rule = describe_rule(model.device, OperatingPoint(name))
        terminal.say(f"{rule}: {_describe_performance(_performance(model, name))}")
