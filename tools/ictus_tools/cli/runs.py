"""The commands that run a model over recordings: on the desktop, and through a board."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated

from typer import Option

from ictus_device.learning import HISTORY_S
from ictus_device.model import DeviceModel, Signal
from ictus_device.pipeline import decide
from ictus_device.stream import Piece
from ictus_protocol import IctusError
from ictus_protocol.messages import OWN_CONFIDENCE, Decision, State
from ictus_trainer.progress import Progress
from ictus_trainer.recordings.catalogue import find_recordings, open_recording
from ictus_trainer.recordings.overrides import NO_OVERRIDES, Overrides
from ictus_trainer.recordings.recording import Recording, SampleError, Span
from ictus_trainer.scoring import decided_at_s
from ictus_trainer.signals import RATE_HZ
from ictus_trainer.storage.model_file import PRETRAINED, load_model

from ..boards.board import Board
from ..boards.descriptions import class_name, describe_faults, origin_name
from ..boards.memory import read_settings, read_signatures
from ..boards.ports import connect, is_renode
from ..power.current import PAPER_WEARABLE, Wearable
from ..power.meters.interface import Meter
from ..runs.replay import Replay
from ..runs.results import Result, stream_to_decide
from ..runs.run_folder import RunFolder
from ..runs.simulated_wearer import SimulatedWearer
from . import metering, options, terminal
from .batch import Batch


def _each_recording(
    paths: Sequence[Path],
    hints: Overrides,
    signal: Signal,
    work: Callable[[Recording, list[Piece]], None],
) -> None:
    """Report a recording that cannot be used, go on with the others, and fail at the end."""
    batch = Batch(paths)
    for path in paths:
        try:
            recording = open_recording(path, hints)
            stream = stream_to_decide(recording, signal)
        except (IctusError, OSError) as error:
            batch.fail(path, error)
            continue
        try:
            work(recording, stream)
        except SampleError as error:
            batch.fail(path, error)
    batch.finish()


def _publish(folder: RunFolder, result: Result) -> None:
    headline, *details = result.summary()
    terminal.say("\n  ".join([f"{folder.add(result)}: {headline}", *details]))


def detect(
    data: options.Data,
    out: options.OutFolder,
    model: options.ModelFile = PRETRAINED,
    confidence: options.Confidence = None,
    rate: options.Rate = None,
    unit: options.Unit = None,
    channels: options.SignalNames = None,
    partial: options.Partial = False,
) -> None:
    """Run the device's core over recordings, on the desktop."""
    device = options.with_confidence(load_model(model).device, confidence)
    hints = options.hints(rate, unit, channels, partial)
    paths = find_recordings(data)
    folder = RunFolder(out, paths)

    def work(recording: Recording, stream: list[Piece]) -> None:
        _publish(folder, Result(recording, device.signal, decide(device, stream)))

    try:
        _each_recording(paths, hints, device.signal, work)
    finally:
        folder.finish(device, "the desktop")


def replay(
    data: options.Data,
    out: options.OutFolder,
    port: options.Port = None,
    model: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="A model to upload first. [default: the board's own, or else the pretrained one]",
        ),
    ] = None,
    realtime: Annotated[
        bool, Option("--realtime", help="Send at the recording's pace, not the link's.")
    ] = False,
    feedback: Annotated[
        bool,
        Option(
            "--feedback",
            help="Answer as the wearer would, from the labels, so that the board learns.",
        ),
    ] = False,
    meter: metering.MeterName = None,
    meter_start: metering.MeterStart = None,
    battery: metering.Battery = PAPER_WEARABLE.battery_mah,
    front_end: metering.FrontEnd = PAPER_WEARABLE.front_end_ma,
    rate: options.Rate = None,
    unit: options.Unit = None,
    channels: options.SignalNames = None,
    partial: options.Partial = False,
) -> None:
    """Stream recordings through a board, and log what it decides and draws."""
    wanted = load_model(model).device if model else None
    hints = options.hints(rate, unit, channels, partial)
    paths = find_recordings(data)
    folder = RunFolder(out, paths)
    wearable = Wearable(battery, front_end)
    # The meter comes first, since the board's power passes through it.
    with (
        metering.metered(meter, meter_start, realtime, port, paths) as opened,
        connect(port) as board,
    ):
        if wanted is None and not board.status().model_size:
            wanted = load_model(PRETRAINED).device
        notice = "The wearer's answers were played from the labels." if feedback else ""
        replay_on(board, wanted, paths, folder, realtime, feedback, notice, opened, wearable, hints)


def replay_on(
    board: Board,
    wanted: DeviceModel | None,
    paths: Sequence[Path],
    folder: RunFolder,
    realtime: bool = False,
    feedback: bool = False,
    notice: str = "",
    meter: Meter | None = None,
    wearable: Wearable = PAPER_WEARABLE,
    hints: Overrides = NO_OVERRIDES,
) -> None:
    with terminal.progress() as progress:
        device = wanted or board.download(progress)
        board.install(device, progress)
    status = board.status()
    is_eeg = device.signal.rate_hz == RATE_HZ  # no other signal has a history
    if is_eeg and status.history_capacity_s < HISTORY_S:
        terminal.warn(
            f"the board's RAM holds only {status.history_capacity_s} s of history to learn from"
        )
    if status.lessons and read_signatures(board).pack() != device.signatures.pack():
        terminal.note(
            "The board decides with signatures that it has learned, unlike `ictus detect`."
        )
    if device.levels and read_settings(board).confidence not in (OWN_CONFIDENCE, device.confidence):
        terminal.note(
            "The board's setting overrides the model's confidence, unlike `ictus detect`."
        )
    earlier: list[Span] = []
    meter_failures: list[str] = []

    def wearer_of(recording: Recording) -> SimulatedWearer | None:
        if recording.seizures is None:
            terminal.warn(f"{recording.path}: no labels found, so no feedback is given")
            return None
        wearer = SimulatedWearer(recording.seizures, device.signal, earlier)
        earlier.extend(recording.seizures)
        return wearer

    def work(recording: Recording, stream: list[Piece]) -> None:
        session = Replay(board, device, recording, meter, wearable)
        try:
            with terminal.progress() as progress:
                session.run(
                    stream,
                    realtime,
                    wearer_of(recording) if feedback else None,
                    _watcher(recording, device.signal, progress),
                    lambda answer: terminal.note(f"{recording.name}: {answer}", "cyan"),
                )
        finally:
            result = session.result()
            _publish(folder, result)
        if result.board and (failure := result.board.current.summary.meter_failure):
            meter_failures.append(failure)

    try:
        _each_recording(paths, hints, device.signal, work)
    finally:
        emulated = " in Renode" if is_renode(board.link.name) else ""
        folder.finish(device, f"the {board.greeting.name} board{emulated}", notice)
    if meter_failures:
        raise IctusError(f"{meter_failures[0]} (the detections are kept)")


def _because(decision: Decision) -> str:
    if not decision.origin:
        return ""
    lesson = f", lesson {decision.lesson}" if decision.lesson else ""
    return (
        f", {decision.distance:.1f} from {class_name(decision.signature_is_seizure)} signature "
        f"{decision.signature} ({origin_name(decision.origin)}{lesson})"
    )


def _watcher(
    recording: Recording, signal: Signal, progress: Progress
) -> Callable[[Decision], None]:
    """Return a function that shows progress, and each alarm and fault as it comes and goes."""
    shown = State.OK

    def watch(decision: Decision) -> None:
        nonlocal shown
        now_s = decided_at_s(decision.index, signal)
        state = State.OK if decision.state == State.WARNING else decision.state
        if state != shown:
            text, style = {
                State.ALARM: (f"ALARM{_because(decision)}", "bold red"),
                State.MUTED: (f"ALARM, muted{_because(decision)}", "red"),
                State.FAULT: (f"fault: {describe_faults(decision.faults)}", "yellow"),
                State.OK: ("clear", None),
            }[state]
            terminal.note(f"{recording.name} at {now_s:g} s: {text}", style)
            shown = state
        progress(f"Replaying {recording.name}", int(now_s), int(recording.duration_s))

    return watch
