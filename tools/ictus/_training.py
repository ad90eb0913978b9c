"""The three ways to make a model, in the public Python interface."""

import warnings
from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path

from ictus_protocol import IctusError
from ictus_tools.boards.descriptions import guard_warning
from ictus_tools.targets.table import DEFAULT_TARGET
from ictus_trainer import personalising, training
from ictus_trainer.channel_selection import channels_to_derive
from ictus_trainer.detectors import by_name
from ictus_trainer.detectors.interface import Options, whole_number
from ictus_trainer.storage.label_files import is_label_file, load_label

from ._models import Model, load_model, score_of, trained_of
from ._recordings import Recording, annotated, labelled

Paths = str | PathLike[str] | Iterable[str | PathLike[str]]


def _label_files(labels: Paths) -> list[Path]:
    paths = [labels] if isinstance(labels, str | PathLike) else labels
    files = []
    for path in map(Path, paths):
        inside = sorted(filter(is_label_file, path.rglob("[!.]*"))) if path.is_dir() else [path]
        if not inside:
            raise IctusError(f"{path}: this folder holds no label from `ictus device pull`")
        files += inside
    return files


def train(
    recordings: Iterable[Recording],
    *,
    detector: str,
    channels: str | Sequence[str] | None = None,
    step_s: float | None = None,
    recipe: str = "default",
    seed: int = 0,
    trees: int | None = None,
    epochs: int | None = None,
    signatures: int | None = None,
    confidence: float | None = None,
    folds: int | None = None,
    borrow: Iterable[Recording] = (),
    labels: Paths = (),
) -> Model:
    """Fit and quantise a model, as `ictus train` does.

    Its three sensitivities are calibrated on recordings left out of a first fit. With none to leave
    out, they are the detector's defaults, and unmeasured.

    Args:
        recordings: The training data.
        detector: "forest", "knn", "ecg", or "recurrent" or "epilepsynet", which need PyTorch.
        channels: The channels to derive, as a list or one string with commas. "all" is the 18 of
            the longitudinal bipolar montage. The default is F7-T7 and F8-T8, or the recipe's.
        step_s: The time between decisions, in seconds. The default is 1, or 5 for "ecg".
        recipe: "default", "paper" for the method as published, or one of the detector's own.
        seed: From 0 to 2**32 - 1. The same seed and data give the same model.
        trees: For "forest" and "ecg", how many trees.
        epochs: For a network, how many epochs.
        signatures: For "knn" and the networks, the capacity for signatures of both classes.
        confidence: For a cascade, the confidence from 0 to 1 that a level needs to decide.
        folds: Calibrate in up to this many folds, or with 0 not at all. The default is one more
            fit, which leaves out a third.
        borrow: For a forest, other people's seizure-free EEG, as further negatives.
        labels: For a forest, label files from `ictus device pull`, or their folders.

    Raises:
        IctusError: An option is invalid, a channel is missing, or there is too little data.
        TypeError: A recording is not a `Recording`.

    Warns:
        RecordingWarning: A recording has no annotations, and so counts as seizure-free.

    Example:
        >>> nights = [ictus.read(f"eeg/night{number}.edf") for number in (2, 3)]
        >>> ictus.train(nights, detector="knn", channels=["F8-T8"])
        <ictus.Model knn on F8-T8>
    """
    entry = by_name(detector)
    options = Options(channels_to_derive(channels), step_s, seed, recipe, trees, epochs, signatures)
    trained = training.train(
        annotated(recordings),
        entry,
        options,
        labels=list(map(load_label, _label_files(labels))),
        folds=None if folds is None else whole_number("folds", folds, 0),
        borrowed=labelled(borrow),
        confidence=score_of(confidence),
    )
    return Model(trained)


def personalise(
    recordings: Iterable[Recording],
    *,
    model: Model | None = None,
    signatures: int | None = None,
    seizure_free: bool = False,
    labels: Paths = (),
) -> Model:
    """Return a copy of a model with one person's signatures, as `ictus personalise` does.

    Args:
        recordings: That person's recordings. Those with no annotations are left out.
        model: A model that has signatures, or None for the pretrained one.
        signatures: A new capacity for signatures, of both classes.
        seizure_free: Whether to learn recordings that have no annotations as seizure-free.
        labels: Label files from `ictus device pull`, or their folders.

    Raises:
        IctusError: The model has no signatures, or there is nothing to learn from.

    Warns:
        RecordingWarning: A recording is left out.
        UserWarning: A lesson had less than the full guard, or the new model does worse than the
            old one on these recordings.

    Example:
        >>> personal = ictus.personalise([ictus.read("eeg/night2.edf")])
        >>> personal.manifest["training"]["personalised"]
        [{'name': 'night2', 'duration_s': 100.0, 'seizures': 1}]
    """
    general = trained_of(load_model() if model is None else model)
    capacity = Options(signatures=signatures).signatures
    personalising.require_signatures(general)
    pulled = [
        personalising.check_label(load_label(path), path, general.device)
        for path in _label_files(labels)
    ]
    data = personalising.to_learn(labelled(recordings), seizure_free, bool(pulled))
    result = personalising.personalise(general, data, pulled, capacity)
    for warning in filter(None, dict.fromkeys(guard_warning(v) for _, v in result.verdicts)):
        warnings.warn(warning, stacklevel=2)
    if result.is_worse:
        warnings.warn("it does worse than before on the recordings that it learned", stacklevel=2)
    return Model(result.model)


def import_network(
    path: str | PathLike[str],
    recordings: Iterable[Recording],
    *,
    input_rate_hz: float,
    channels: str | Sequence[str] | None = None,
    step_s: float | None = None,
    band_hz: tuple[float, float] | None = None,
    board: str = DEFAULT_TARGET.name,
) -> Model:
    """Quantise your own network and calibrate its alarm, as `ictus import` does.

    `Model.manifest` has what quantising cost, under "training" and "quantising".
    docs/reference/networks.md lists the operators and the limits.

    Args:
        path: An ONNX file of a float network, from (1, channels, samples) in µV to one logit.
        recordings: Recordings like those that it will see, with seizures among them.
        input_rate_hz: The sampling rate of the network's input, in Hz.
        channels: Its channels, in order. The default is F7-T7 and F8-T8.
        step_s: The time between decisions, in seconds. The default is 1.
        band_hz: The edges of a band-pass for its input. The default is a high-pass at 0.25 Hz.
        board: The board that it must fit.

    Raises:
        IctusError: It has an unsupported operator or is too large, or an option is invalid.

    Warns:
        UserWarning: A board cannot do everything at this rate, or quantising changed over 1% of
            the windows' classes.

    Example:
        >>> nights = [ictus.read(f"eeg/night{number}.edf") for number in (2, 3)]
        >>> ictus.import_network("net.onnx", nights, input_rate_hz=64)
        <ictus.Model imported on F7-T7, F8-T8>
    """
    from ictus_tools.own_network import open_network, target_named, warn_of_disagreement
    from ictus_trainer.importing import importer

    target, derived = target_named(board), channels_to_derive(channels)
    network, signal = open_network(Path(path), target, input_rate_hz, derived, step_s, band_hz)
    model = importer.import_network(network, signal, annotated(recordings), band_hz)
    warn_of_disagreement(model.training["quantising"])
    return Model(model)
