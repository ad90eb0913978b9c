"""`ictus personalise`."""

from ictus_protocol.messages import Origin
from ictus_trainer import personalising
from ictus_trainer.channel_selection import parse_overrides
from ictus_trainer.models.model_file import PRETRAINED, check_model_path, save_model
from ictus_trainer.recordings.catalogue import find_recordings

from ..model_names import open_model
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
    stand_in: options.StandIn = False,
) -> None:
    """Give a model one person's signatures, with no retraining."""
    general = open_model(model)
    files = find_recordings(data)
    batch = Batch(files)
    recordings = batch.open_annotated(
        files, parse_overrides(rate, unit, channels, partial, stand_in)
    )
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
