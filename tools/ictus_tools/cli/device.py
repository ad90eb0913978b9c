"""`ictus device` and its subcommands."""

from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from ictus_device.model import DeviceModel
from ictus_protocol import IctusError
from ictus_protocol.messages import (
    MAX_MUTE_S,
    MODEL_SOURCES,
    STATES,
    Action,
    Can,
    EventKind,
    Status,
    StreamSource,
    explain,
)
from ictus_trainer.detectors import RUNNABLE
from ictus_trainer.storage.atomic import make_folder, write_atomically
from ictus_trainer.storage.label_files import save_label

from ..boards import memory
from ..boards.abilities import abilities
from ..boards.board import RefusedError
from ..boards.clips import clip_headers
from ..boards.clock import iso_time, read_clock
from ..boards.descriptions import describe_event, guard_warning
from ..boards.installing import replace_model
from ..boards.lessons import is_of_another_model, read_lessons
from ..boards.lessons import undo as undo_lesson
from ..boards.ports import connect
from ..model_names import open_model
from ..plurals import count
from ..recorder.clip_files import pull_clips
from ..runs.tables import log_table, signature_rows, signatures_table
from . import options, terminal
from .settings import settings

_HELP = "Inspect a board, give it feedback, and fetch what it learned."
app = Typer(cls=terminal.GroupedHelp, help=_HELP, no_args_is_help=True)


class Answer(StrEnum):
    CONFIRM = "confirm"
    REJECT = "reject"


@app.command()
def info(port: options.Port = None, as_json: options.AsJson = False) -> None:
    """Show a board's identity, capacities, state and model."""
    with connect(port) as board:
        greeting, status = board.greeting, board.status()
        time_s, clips = read_clock(board), len(list(clip_headers(board)))
    facts = {
        "board": greeting.name,
        "protocol": greeting.protocol,
        "model_format": greeting.model_format,
        "detectors": [entry.name for entry in RUNNABLE if greeting.detectors >> entry.id & 1],
        "upload_capacity_bytes": greeting.model_capacity,
        "signatures_capacity_bytes": greeting.signatures_capacity,
        "model_ram_bytes": greeting.ram_bytes,
        "last_reset": board.reset_cause,
        "state": dict(enumerate(STATES)).get(status.state, "unknown"),
        "live": status.stream_source == StreamSource.LIVE,
        "clock": (iso_time(time_s) or "unset") if board.can(Can.KEEP_TIME) else None,
        "latched": bool(status.latched),
        "muted_s": status.muted_s,
        "model": dict(enumerate(MODEL_SOURCES)).get(status.model_source, "unknown"),
        "model_crc": f"{status.model_crc:08x}" if status.model_size else None,
        "history_s": status.history_s,
        "history_capacity_s": status.history_capacity_s,
        "lessons": status.lessons,
        "keeps_clips": bool(status.captures),
        "clips": clips,
        "store": explain(status.store_health) if status.store_health else "ok",
    } | abilities(greeting, status)
    terminal.say_facts(facts, as_json)


@app.command()
def upload(
    model: Annotated[Path, Argument(metavar="MODEL", help=options.MODEL_HELP)],
    port: options.Port = None,
) -> None:
    """Replace a board's model. Its labels, clips and settings stay."""
    upload_model(open_model(model).device, port)


def upload_model(model: DeviceModel, port: str | None) -> None:
    with connect(port) as board, terminal.progress() as progress:
        running = replace_model(board, model, terminal.warn, progress)
    terminal.say(f"the board runs model {running.crc:08x}")


@app.command()
def signatures(port: options.Port = None, as_json: options.AsJson = False) -> None:
    """List a board's signatures, and the origin of each."""
    with connect(port) as board:
        found = memory.read_signatures(board)
    rows = signature_rows(found)
    if as_json:
        terminal.say_json({"capacity": found.capacity, "signatures": rows})
    elif rows:
        columns = [name for name in rows[0] if name != "vector"]
        terminal.say_table(columns, ([row[name] for name in columns] for row in rows))
    else:
        terminal.say("this model's detector has no signatures")


def _act(port: str | None, action: int, seconds: int | None = None) -> None:
    with connect(port) as board:
        try:
            event = memory.act(board, action, seconds)
        except RefusedError as refusal:
            if refusal.status not in (Status.NOTHING_FOUND, Status.NOT_LATCHED):
                raise
            terminal.say(explain(refusal.status))  # an outcome, and not an error
            return
    terminal.say(describe_event(event))
    if event.kind == EventKind.LESSON and (warning := guard_warning(event.verdict)):
        terminal.warn(warning)


@app.command()
def press(port: options.Port = None, length: options.Length = None) -> None:
    """Report a seizure: the board finds it in the last hour, and learns it."""
    _act(port, Action.PRESS, length)


@app.command()
def feedback(
    verdict: Annotated[Answer, Argument(help="Whether the alarm was right or wrong.")],
    port: options.Port = None,
) -> None:
    """Confirm or reject the board's latest alarm."""
    _act(port, Action.CONFIRM if verdict is Answer.CONFIRM else Action.REJECT)


@app.command()
def acknowledge(port: options.Port = None) -> None:
    """Stop the buzzer until the next alarm. Nothing is learned."""
    _act(port, Action.ACKNOWLEDGE)


@app.command()
def mute(
    minutes: Annotated[
        int, Argument(min=0, max=MAX_MUTE_S // 60, help="For how long. 0 ends a mute.")
    ],
    port: options.Port = None,
) -> None:
    """Silence the buzzer for a time. Alarms are still logged and forwarded."""
    _act(port, Action.MUTE, 60 * minutes)


@app.command()
def lessons(port: options.Port = None, as_json: options.AsJson = False) -> None:
    """List the lessons that a board holds, and what became of each."""
    with connect(port) as board:
        rows = [asdict(each) for each in read_lessons(board)]
    if as_json:
        terminal.say_json({"lessons": rows})
    elif rows:
        cells = ({**row, "label": "yes" if row["label"] else "no"}.values() for row in rows)
        terminal.say_table(list(rows[0]), (["" if c is None else c for c in row] for row in cells))
    else:
        terminal.say("the board holds no lessons")


@app.command()
def undo(
    lesson: Annotated[
        int | None,
        Argument(min=1, max=2**32 - 1, help="Its number in `device lessons`. [default: the last]"),
    ] = None,
    port: options.Port = None,
) -> None:
    """Take back a lesson: its signatures and its label."""
    with connect(port) as board:
        elsewhere = lesson is not None and is_of_another_model(board, lesson)
        terminal.say(describe_event(undo_lesson(board, lesson)))
    if elsewhere:
        terminal.warn(
            "another model learned that lesson, and may still have its signatures; if you install "
            "that one again, undo it there too"
        )


@app.command()
def forget(
    port: options.Port = None,
    yes: Annotated[bool, Option("--yes", help="Go ahead, though it cannot be undone.")] = False,
) -> None:
    """Drop every learned signature, label and clip, as for a new wearer."""
    if not yes:
        raise IctusError("this cannot be undone; save with `ictus device pull`, then add --yes")
    _act(port, Action.FORGET)


app.command()(settings)


@app.command()
def pull(out: options.OutFolder, port: options.Port = None) -> None:
    """Fetch a board's clips for `review`, its labels, its signatures and its event log."""
    make_folder(out)
    with connect(port) as board, terminal.progress() as progress:
        pulled = memory.pull(board, progress)
        clips = pull_clips(board, out, progress)
    for path in clips:
        terminal.say(path)
    for label in pulled.labels:
        terminal.say(
            f"{save_label(label, out)}: {label.origin}, from {label.onset_s} to {label.end_s} s "
            f"of stream {label.stream}"
        )
    write_atomically(out / "signatures.tsv", signatures_table(pulled.signatures))
    if pulled.events:  # an earlier pull's log may hold events that the board has since dropped
        name = f"log-{min(pulled.events)}-{max(pulled.events)}.tsv"
        write_atomically(out / name, log_table(pulled.events))
    terminal.say(
        f"{out}: {count(len(pulled.labels), 'label')}, "
        f"{count(len(pulled.signatures.rows), 'signature')} and "
        f"{count(len(pulled.events), 'event')}"
        + f", with {count(len(clips), 'clip')}"
        * bool(clips)
    )
    if pulled.damaged_labels:
        terminal.warn(f"left out {count(pulled.damaged_labels, 'damaged label')}")
    if min(pulled.events, default=0) > 0:
        terminal.warn(f"the log is full and has dropped the events before {min(pulled.events)}")
