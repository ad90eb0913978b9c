"""The commands that do on the desktop what a board does when it learns."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ictus_device.learning import MAX_SEIZURE_S, MIN_SEIZURE_S
from ictus_protocol.messages import Origin
from ictus_trainer import personalising
from ictus_trainer.labeling import find_seizure
from ictus_trainer.recordings.catalogue import find_recordings, read_recording
from ictus_trainer.signals import TEMPORAL_CHANNELS
from ictus_trainer.storage.model_file import PRETRAINED, check_model_path, load_model, save_model

from ..plurals import count
from . import options, terminal
from .batch import Batch


def personalise(
    data: options.Data,
    out: options.OutModel,
    model: options.ModelFile = PRETRAINED,
    signatures: options.Signatures = None,
    rate: options.Rate = None,
    unit: options.Unit = None,
    channels: options.SignalNames = None,
    partial: options.Partial = False,
) -> None:
    """Give a model one person's signatures, with no retraining."""
    general = load_model(model)
    files = find_recordings(data)
    batch = Batch(files)
    recordings = batch.open_labelled(files, options.hints(rate, unit, channels, partial))
    check_model_path(out)
    with terminal.progress() as progress:
        personal = batch.pool(
            lambda usable: personalising.personalise(general, usable, signatures, progress),
            recordings,
            general.device.signal,
        )
    save_model(personal, out)
    recordings = [each for each in recordings if each.path not in batch.failures]
    origins = personal.device.signatures.rows["origin"]
    seizures = sum(len(each.seizures or ()) for each in recordings)
    terminal.say(
        f"{out}: learned {count(seizures, 'seizure')} in {count(len(recordings), 'recording')}; "
        f"{sum(origins == Origin.RECORDING)} of its {len(origins)} signatures are the wearer's"
    )
    batch.finish()


def label(
    file: Annotated[Path, Argument(help="A recording with one seizure in it.")],
    length: Annotated[
        float,
        Option(
            metavar="SECONDS",
            min=MIN_SEIZURE_S,
            max=MAX_SEIZURE_S,
            help=options.LENGTH_HELP,
            callback=options.finite,
        ),
    ],
    search: Annotated[options.Search, Option(help="How to find it.")] = options.Search.FITTED,
    rate: options.Rate = None,
    unit: options.Unit = None,
    channels: options.Channels = None,
    partial: options.Partial = False,
    as_json: options.AsJson = False,
) -> None:
    """Find the one seizure in a recording, as a board does after a button press."""
    recording = read_recording(file, options.hints(rate, unit, channels, partial))
    found = find_seizure(
        recording,
        round(length),
        search is options.Search.PUBLISHED,
        options.channel_labels(channels, [recording]) or TEMPORAL_CHANNELS,
    )
    onset, duration = found.onset_s, found.end_s - found.onset_s
    if as_json:
        terminal.say_json({"onset": onset, "duration": duration, "stands_out": found.stands_out})
    else:
        kind = "seizure" if found.stands_out else "best candidate"
        terminal.say(f"{kind} at onset {onset} s, duration {duration} s")
    if not found.stands_out:
        terminal.warn(f"{file}: nothing stands out, so a board would learn nothing from a press")
