"""`ictus replay`."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

from typer import Context, Option

from ictus_device.learning import HISTORY_S
from ictus_device.model import DeviceModel, OperatingPoint, Signal
from ictus_device.stream import Piece
from ictus_protocol import IctusError
from ictus_protocol.messages import OWN_CONFIDENCE, Decision, State
from ictus_trainer.channel_selection import parse_overrides
from ictus_trainer.progress import Progress
from ictus_trainer.recordings.catalogue import find_recordings
from ictus_trainer.recordings.overrides import NO_OVERRIDES, Overrides
from ictus_trainer.recordings.recording import Recording, Span
from ictus_trainer.scoring import decided_at_s
from ictus_trainer.simulation.wearer import SimulatedWearer
from ictus_trainer.storage.locks import locked_output

from ..boards.board import Board
from ..boards.descriptions import class_name, describe_faults, origin_name
from ..boards.installing import install
from ..boards.memory import read_settings, read_signatures
from ..boards.ports import MICROPYTHON, RENODE, VIRTUAL, connect, is_renode
from ..boards.settings import point_in_use, temporary_point
from ..model_names import open_model
from ..power.current import BATTERY_MAH, DEFAULT_WEARABLE, MEASURED, Wearable
from ..power.meters.choosing import is_file, open_meter
from ..power.meters.interface import Meter
from ..power.meters.live import NOT_REAL_TIME
from ..power.profiles import PAPER
from ..report.run_folder import RunFolder
from ..runs.alarm_ends import Ending, ending_of
from ..runs.operating_point import describe_rule
from ..runs.replay import Replay, model_to_replay
from . import options, terminal
from .batch import Batch, check_stand_in
from .power_options import Battery, FrontEnd, ProfileOption, wearable_of

MeterName = Annotated[
    str | None,
    Option(
        metavar="X",
        help="Log current from ppk2, ppk2:PORT, ppk2-simulated, otii, otii:HOST:PORT or a meter's "
        "CSV file. Without it, current is estimated.",
    ),
]
MeterStart = Annotated[
    float | None,
    Option(
        metavar="SECONDS",
        callback=options.finite,
        help="For a CSV file: how long after its first sample the replay began. "
        "[default: by the marker's first pulse]",
    ),
]


@contextmanager
def _metered(
    name: str | None,
    start_s: float | None,
    real_time: bool,
    port: str | None,
    paths: Sequence[Path],
) -> Iterator[Meter | None]:
    """Open a meter, if one is named, and warn at once of what would invalidate its readings."""
    from_file = name is not None and is_file(name)
    if start_s is not None and not from_file:
        raise IctusError("--meter-start aligns a CSV file; name one with --meter")
    if name is None:
        yield None
        return
    with open_meter(name, real_time, start_s) as meter:
        if from_file and len(paths) > 1:
            raise IctusError(f"{name}: a meter's file covers one recording; replay that one alone")
        if not from_file and not real_time:
            terminal.warn(NOT_REAL_TIME)
        is_emulated = (port or "").partition(":")[0] in (VIRTUAL, RENODE, MICROPYTHON)
        if meter.basis == MEASURED and is_emulated:
            terminal.warn(f"{port} runs on this computer, so the meter measures something else")
        yield meter


def replay(
    context: Context,
    data: options.Data,
    out: options.OutFolder,
    port: options.Port = None,
    model: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help=f"A model to upload first. {options.MODEL_HELP} "
            "[default: the board's own, or else pretrained]",
        ),
    ] = None,
    sensitivity: options.Sensitivity = None,
    threshold: options.Threshold = None,
    min_duration: options.MinDuration = None,
    realtime: Annotated[
        bool, Option("--realtime", help="Send at the recording's pace, not the link's.")
    ] = False,
    feedback: Annotated[
        bool,
        Option(
            "--feedback",
            help="Simulate the wearer's feedback from the annotations, so that the board learns.",
        ),
    ] = False,
    meter: MeterName = None,
    meter_start: MeterStart = None,
    battery: Battery = BATTERY_MAH,
    profile: ProfileOption = None,
    front_end: FrontEnd = PAPER.front_end_ma,
    rate: options.Rate = None,
    unit: options.Unit = None,
    force_unit: options.ForceUnit = None,
    marks: options.Marks = None,
    channels: options.SignalNames = None,
    partial: options.Partial = False,
    stand_in: options.StandIn = False,
) -> None:
    """Stream recordings through a board; log decisions and current."""
    wanted = open_model(model).device if model else None
    point = options.given_point(sensitivity, threshold, min_duration)
    overrides = parse_overrides(
        rate, unit, channels, partial, stand_in, force_unit=force_unit, marks=marks
    )
    paths = find_recordings(data)
    folder = RunFolder(out, paths)
    source = context.get_parameter_source("front_end")
    is_given = source is not None and source.name != "DEFAULT"
    wearable = wearable_of(battery, front_end if is_given else None, profile, meter is not None)
    # The meter comes first, since the board's power passes through it.
    with (
        locked_output(out),
        _metered(meter, meter_start, realtime, port, paths) as opened,
        connect(port) as board,
    ):
        notice = "The wearer's answers were played from the labels." if feedback else ""
        replay_on(
            board,
            wanted,
            paths,
            folder,
            realtime,
            feedback,
            notice,
            opened,
            wearable,
            overrides,
            point,
        )


def replay_on(
    board: Board,
    wanted: DeviceModel | None,
    paths: Sequence[Path],
    folder: RunFolder,
    realtime: bool = False,
    feedback: bool = False,
    notice: str = "",
    meter: Meter | None = None,
    wearable: Wearable = DEFAULT_WEARABLE,
    overrides: Overrides = NO_OVERRIDES,
    point: OperatingPoint | None = None,
) -> None:
    """Install `wanted`, or else use the board's model, and replay each file into `folder`.

    `point` takes the place of the board's own for this long.
    """
    with terminal.progress() as progress:
        device = model_to_replay(board, wanted, point, terminal.warn, progress)
        check_stand_in(overrides, device.signal)
        if feedback and not device.has_history:
            raise IctusError("only a model of EEG learns from feedback; leave --feedback out")
        install(board, device, terminal.warn, progress)
    running = point or point_in_use(board, device)
    _say_how_it_runs(board, device, running, is_kept=point is None)
    earlier: list[Span] = []
    meter_failures: list[str] = []
    warned: set[str] = set()

    def wearer_of(recording: Recording) -> SimulatedWearer | None:
        if recording.seizures is None:
            terminal.warn(f"{recording.path}: no annotations found, so no feedback is given")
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
                    _live_display(recording, device.signal, progress),
                    lambda answer: terminal.note(f"{recording.name}: {answer}", "cyan"),
                )
        finally:
            result = session.result()
            terminal.say(folder.add(result))
        for warning in sorted(session.warnings - warned):
            terminal.warn(warning)
            warned.add(warning)
        if result.board and (failure := result.board.current.summary.meter_failure):
            meter_failures.append(failure)

    try:
        with temporary_point(board, point, terminal.warn):
            Batch(paths).run_each(work, overrides, device.signal)
    finally:
        emulated = " in Renode" if is_renode(board.link.name) else ""
        folder.finish(device, running, f"the {board.greeting.name} board{emulated}", notice)
    if meter_failures:
        raise IctusError(f"{meter_failures[0]} (the detections are kept)")


def _say_how_it_runs(
    board: Board, model: DeviceModel, point: OperatingPoint, is_kept: bool
) -> None:
    """Say what sets this run apart from a plain `ictus detect`."""
    status = board.status()
    if model.has_history and status.history_capacity_s < HISTORY_S:
        terminal.warn(
            f"the board's RAM holds only {status.history_capacity_s} s of history to learn from"
        )
    if status.lessons and read_signatures(board).pack() != model.signatures.pack():
        terminal.note("The board uses signatures that it has learned, unlike `ictus detect`.")
    if model.levels and read_settings(board).confidence not in (OWN_CONFIDENCE, model.confidence):
        terminal.note("The board overrides the model's confidence, unlike `ictus detect`.")
    if not is_kept or point != OperatingPoint():
        source = "from the board's settings" if is_kept else "for this replay only"
        terminal.say(f"alarm rule: {describe_rule(model, point)}, {source}")


def _nearest_signature(decision: Decision) -> str:
    if not decision.origin:
        return ""
    lesson = f", lesson {decision.lesson}" if decision.lesson else ""
    return (
        f", {decision.distance:.1f} from {class_name(decision.signature_is_seizure)} signature "
        f"{decision.signature} ({origin_name(decision.origin)}{lesson})"
    )


def _live_display(
    recording: Recording, signal: Signal, progress: Progress
) -> Callable[[Decision], None]:
    """Return a function that shows progress, and the start and end of each alarm and fault."""
    shown, end_unknown = State.OK, False

    def show(decision: Decision) -> None:
        nonlocal shown, end_unknown
        now_s = decided_at_s(decision.index, signal)
        state = State.OK if decision.state == State.WARNING else decision.state
        if state != shown:
            text, style = {
                State.ALARM: (f"ALARM{_nearest_signature(decision)}", "bold red"),
                State.MUTED: (f"ALARM, muted{_nearest_signature(decision)}", "red"),
                State.FAULT: (f"fault: {describe_faults(decision.faults)}", "yellow"),
                State.OK: ("the signal is good again" if end_unknown else "clear", None),
            }[state]
            end_unknown = shown in (State.ALARM, State.MUTED) and (
                ending_of(shown, decision.score, decision.faults) is Ending.SIGNAL_LOST
            )
            text += "; the alarm's end is unknown" * end_unknown
            terminal.note(f"{recording.name} at {now_s:g} s: {text}", style)
            shown = state
        progress(f"Replaying {recording.name}", int(now_s), int(recording.duration_s))

    return show
