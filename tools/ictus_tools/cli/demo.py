"""`ictus demo`."""

import os
from pathlib import Path
from typing import Annotated

from typer import Option

from ictus_protocol import IctusError
from ictus_trainer.detectors import DETECTORS, DetectorEntry, by_name
from ictus_trainer.detectors.interface import Options
from ictus_trainer.extras import EXTRAS
from ictus_trainer.models.c_arrays import export_model
from ictus_trainer.models.model_file import PRETRAINED, Model, load_model, save_model
from ictus_trainer.recordings.catalogue import find_recordings, open_annotated
from ictus_trainer.recordings.overrides import Overrides
from ictus_trainer.recordings.patients import person_of
from ictus_trainer.recordings.recording import Recording
from ictus_trainer.training import train

from ..boards.ports import RENODE, VIRTUAL, connect
from ..boards.renode import find_renode
from ..report.run_folder import RunFolder
from ..targets.firmware.build import build_firmware, has_toolchain
from . import options, terminal
from .batch import Batch
from .build import say_usage
from .replay import replay_on

_SYNTHETIC = "This {} is synthetic. It shows that the tools work, and nothing about accuracy."
_MAY_BE_SEEN = (
    "The pretrained model may have been trained on this record, so this is no test of it."
)


def demo(
    data: Annotated[
        Path | None,
        Option(
            metavar="DIR",
            help="Annotated recordings, or a folder with a chbmit/ in it. Without it, $ICTUS_DATA "
            "or ../shared/data, and failing that synthetic EEG.",
        ),
    ] = None,
    out: options.OutFolder = Path("out/demo"),
    stand_in: options.StandIn = False,
) -> None:
    """Train or load each detector, build it, and replay a record."""
    from ictus_trainer.recordings.synthetic import write_patient

    folder, notice = _find_data(data, out)
    files = find_recordings([folder])
    batch = Batch(files)
    eeg = by_name("forest").trainer().signal(Options())
    recordings = batch.pool(list, batch.open_annotated(files, Overrides(stand_in=stand_in)), eeg)
    tested, own, others = _hold_out(recordings, folder)
    terminal.say(notice or f"Recordings: {folder}")
    if not has_toolchain():
        terminal.warn("the GNU Arm toolchain is missing, so no firmware; using the virtual board")
    elif find_renode() is None:
        terminal.warn("Renode is missing; using the virtual board")

    pretrained = load_model(PRETRAINED)
    for detector in DETECTORS:
        where = out / detector.name
        if detector == pretrained.detector:  # training it takes hours of EEG, and many minutes
            terminal.say(f"\n== {detector.name}: the pretrained model")
            if not notice:
                terminal.say(_MAY_BE_SEEN)
            _build_and_replay(pretrained, tested, where, notice or _MAY_BE_SEEN)
        elif detector.has_graph and not EXTRAS["torch"].is_installed:
            terminal.warn(EXTRAS["torch"].missing_for(f"{detector.name} is left out: training it"))
        elif detector.takes_ecg:  # the real records last over an hour, too long for a demo
            paths = write_patient(where / "synthetic", "synthetic1", records=4, seed=0, ecg=True)
            first, *rest = open_annotated(paths)
            source = f"{len(rest)} records of synthetic ECG"
            _train_and_replay(detector, rest, source, first, where, _SYNTHETIC.format("ECG"))
        elif detector.needs_seizures or not others:
            source = f"{len(own)} other records of the same patient"
            _train_and_replay(detector, own, source, tested, where, notice)
        else:
            source = f"{len(others)} records of other people, with no seizure"
            _train_and_replay(detector, others, source, tested, where, notice)
    batch.finish()


def _find_data(given: Path | None, out: Path) -> tuple[Path, str]:
    """Return the recordings' folder, and a notice if they are synthetic."""
    excerpt = (given or Path(os.environ.get("ICTUS_DATA", "../shared/data"))) / "chbmit"
    if excerpt.is_dir():
        return excerpt, ""
    if given is not None:
        return given, ""
    from ictus_trainer.recordings.synthetic import write_patient

    folder = out / "synthetic"
    for seed in range(3):
        write_patient(folder, f"synthetic{seed + 1}", records=4, seed=seed)
    return folder, _SYNTHETIC.format("EEG")


def _hold_out(
    recordings: list[Recording], folder: Path
) -> tuple[Recording, list[Recording], list[Recording]]:
    """Return the record to test, its patient's other records, and other people's."""
    for tested in (each for each in recordings if each.seizures):
        case = tested.case
        own = [each for each in recordings if each.case == case and each is not tested]
        if any(each.seizures for each in own):
            others = [r for r in recordings if person_of(r.case) != person_of(case)]
            return tested, own, others
    raise IctusError(
        f"{folder}: no patient has two recordings with a seizure; add their annotations, or "
        "leave --data out"
    )


def _train_and_replay(
    detector: DetectorEntry,
    recordings: list[Recording],
    source: str,
    tested: Recording,
    out: Path,
    notice: str,
) -> None:
    terminal.say(f"\n== {detector.name}: training on {source}")
    with terminal.progress() as progress:
        model = train(recordings, detector, Options(), progress, folds=0)
    _build_and_replay(model, tested, out, notice)


def _build_and_replay(model: Model, tested: Recording, out: Path, notice: str) -> None:
    save_model(model, out / "model.ictus")
    export_model(model, out / "export")

    port, board_name = VIRTUAL, "the virtual board"
    if has_toolchain():
        firmware = build_firmware(model, out / "firmware")
        say_usage(firmware)
        if find_renode() is not None:
            port = f"{RENODE}:{firmware.image}"
            board_name = f"the {firmware.target.short_name}'s firmware in Renode"
    terminal.say(f"== {model.detector.name}: replaying {tested.name} through {board_name}")
    with connect(port) as board:
        paths, overrides = [tested.path], Overrides(stand_in=tested.allows_stand_ins)
        replay_on(
            board, model.device, paths, RunFolder(out, paths), notice=notice, overrides=overrides
        )
    terminal.say(f"report: {out / 'report.html'}")
