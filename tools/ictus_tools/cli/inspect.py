"""`ictus inspect`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

from typer import Argument

from ictus_trainer.channel_selection import parse_overrides
from ictus_trainer.models.model_file import Model, is_model_file, load_model
from ictus_trainer.recordings.catalogue import open_recording
from ictus_trainer.recordings.recording import Recording, Span

from . import options, terminal


def inspect(
    file: Annotated[Path, Argument(help="A recording or a model.")],
    as_json: options.AsJson = False,
    rate: options.Rate = None,
    unit: options.Unit = None,
    channels: options.SignalNames = None,
    partial: options.Partial = False,
) -> None:
    """Show what a recording or a model holds."""
    if is_model_file(file):
        _show_model(load_model(file), as_json)
    else:
        overrides = parse_overrides(rate, unit, channels, partial)
        _show_recording(open_recording(file, overrides), as_json)


def _spans(spans: tuple[Span, ...]) -> list[dict[str, float]]:
    return [{"onset": span.onset_s, "duration": span.duration_s} for span in spans]


def _show_recording(recording: Recording, as_json: bool) -> None:
    if as_json:
        terminal.say_json(
            {
                "kind": "recording",
                "channels": [asdict(channel) for channel in recording.channels],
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


def _show_model(model: Model, as_json: bool) -> None:
    facts: dict[str, Any] = {
        "kind": "model",
        **model.manifest,
        "alarm": asdict(model.device.alarm),
        "device_bytes": len(model.device.data),
        "ram_bytes": model.device.ram_bytes,
    }
    if as_json:
        terminal.say_json(facts)
        return
    facts["channels"] = ", ".join(facts["channels"])
    facts |= facts.pop("alarm") | facts.pop("training")
    for name, value in facts.items():
        terminal.say(f"{name}: {len(value) if isinstance(value, list) else value}")
