"""Plans a cross-validation, has the workers do what the cache lacks, and gathers the scores."""

import tempfile
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path

from ictus_device.model import DeviceModel, OperatingPoint, Signal
from ictus_protocol import IctusError

from ..borrowing import check_borrowed
from ..detectors import DetectorEntry
from ..detectors.interface import Options
from ..folds import MAX_FOLDS, Scheme, plan_folds
from ..progress import Progress, silent
from ..recordings.patients import person_of
from ..recordings.recording import Recording
from ..recordings.streams import find_terms
from ..storage.atomic import make_folder
from .scores import Evaluation
from .tasks import Features, Finished, Fitting, Trial
from .trials import Outcome
from .wearing import Mistakes
from .workers import Workers, start_workers

# The memory budget of all concurrent fits. Each holds up to four copies of its examples.
_FITTING_BYTES = 8 << 30
_COPIES = 4
_NORMAL = OperatingPoint()


def lacking_channels(recordings: Iterable[Recording], signal: Signal) -> Iterator[tuple[Path, str]]:
    for recording in recordings:
        try:
            for name in signal.channels:
                find_terms(recording, name, signal.channels)
        except IctusError as error:
            yield recording.path, str(error).removeprefix(f"{recording.path}: ")


def _fit(fittings: Iterable[Fitting], workers: Workers) -> dict[str, str | None]:
    """Fit each distinct model that the cache lacks. Return, by key, why any has failed."""
    missing = {each.entry.key: each for each in fittings if not each.entry.path.exists()}
    features = {each.entry.key: each for fitting in missing.values() for each in fitting.features}
    unread = [each.store for each in features.values() if not each.entry.path.exists()]
    workers.run("Reading recordings", unread)
    sizes = {key: each.entry.path.stat().st_size for key, each in features.items()}
    largest = max(
        (sum(sizes[f.entry.key] for f in m.features) for m in missing.values()), default=0
    )
    max_jobs = max(_FITTING_BYTES // max(_COPIES * largest, 1), 1)
    reasons = workers.run("Fitting", [each.store for each in missing.values()], max_jobs)
    return dict(zip(missing, reasons, strict=True))


def _by_case(recordings: Sequence[Recording], indices: Iterable[int]) -> dict[str, list[int]]:
    cases = defaultdict(list)
    for index in indices:
        cases[recordings[index].case].append(index)
    return cases


def nothing_to_score(skipped: dict[str, str]) -> IctusError:
    name, reason = next(iter(skipped.items()), ("this data", "it has no recording"))
    return IctusError(f"no patient can be scored. For {name}: {reason}")


def check_learning(
    scheme: Scheme | None, learn: bool, mistakes: float | None, capacities: Sequence[int]
) -> None:
    if learn and scheme in (Scheme.PERSONAL, Scheme.PAST):
        raise IctusError(f"--scheme {scheme} leaves no record to --learn from; use unseen or first")
    if capacities and not learn:
        raise IctusError("--resize compares capacities for learned signatures; add --learn")
    if mistakes is not None and not learn:
        raise IctusError("--mistakes are those of a wearer who teaches the board; add --learn")


def evaluate(
    recordings: Sequence[Recording],
    detector: DetectorEntry | DeviceModel,
    scheme: Scheme | None,
    options: Options,
    max_folds: int = MAX_FOLDS,
    *,
    learn: bool = False,
    mistakes: float | None = None,
    capacities: Sequence[int] = (),
    test_only: Sequence[Recording] = (),
    borrowed: Sequence[Recording] = (),
    point: OperatingPoint = _NORMAL,
    cache: Path | None = None,
    jobs: int = -1,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> Evaluation:
    """Score every case whose folds can all be trained, and say why the others cannot.

    A finished model is scored on the recordings that the folds test: with no scheme, on all.

    With `learn`, the model is first given signatures from the case's other tested records, and so
    is a copy for each of `capacities`. The records are also played to a virtual board in order, and
    its wearer gives the wrong answer to a share of alarms, `mistakes`.

    `test_only` recordings are never trained on or learned from, even if they are among `recordings`
    too. `borrowed` ones lend every fold negatives, and are never scored. With no `cache` folder,
    nothing is kept.
    """
    check_learning(scheme, learn, mistakes, capacities)
    errors = Mistakes(mistakes or 0, options.seed)
    files = {each.path.resolve(): each for each in (*recordings, *test_only)}.values()
    if isinstance(detector, DeviceModel):
        signal = detector.signal
    else:
        detector.check_trainable()
        signal = detector.trainer().signal(options)
        check_borrowed(borrowed, files, detector)
    lacking = dict(lacking_channels([*files, *borrowed], signal))
    skipped = {str(path): reason for path, reason in lacking.items()}
    usable = [each for each in files if each.path not in lacking]
    borrowed = [each for each in borrowed if each.path not in lacking]
    if not usable:
        raise nothing_to_score(skipped)
    test_only_files = {each.path.resolve() for each in test_only}
    held_out = {i for i, each in enumerate(usable) if each.path.resolve() in test_only_files}
    folds = plan_folds(usable, scheme, max_folds, held_out)

    with ExitStack() as stack:
        cache = cache or Path(stack.enter_context(tempfile.TemporaryDirectory()))
        make_folder(cache)
        shared = [
            cache.absolute(),
            *(each.path for each in (*usable, *borrowed) if not each.content),
        ]
        workers = stack.enter_context(start_workers(progress, jobs, scheduler, shared))
        fittings: Sequence[Fitting | Finished]
        reasons: dict[str, str | None] = {}
        if isinstance(detector, DeviceModel):
            fittings = [Finished(cache, detector, point)] * len(folds)
        else:
            features = [Features(cache, each, detector, signal) for each in usable]
            lent = [Features(cache, each, detector, signal) for each in borrowed]
            fitted = [
                Fitting(cache, [features[i] for i in fold.train], lent, options, point)
                for fold in folds
            ]
            fittings, reasons = fitted, _fit(fitted, workers)
        trials = []
        for number, fold in enumerate(folds):
            fitting = fittings[number]
            for case, indices in _by_case(usable, fold.test).items():
                if reason := reasons.get(fitting.entry.key):
                    skipped[case] = reason
                tested = [usable[i] for i in indices]
                allowed = [at for at, i in enumerate(indices) if i not in held_out]
                learn_from = allowed if learn else None
                trials.append((case, Trial(cache, fitting, tested, learn_from, capacities, errors)))
        trials = [(case, trial) for case, trial in trials if case not in skipped]
        if not trials:
            raise nothing_to_score(skipped)
        results = workers.run("Scoring", [trial.load for _, trial in trials])

    with_seizures = {person_of(each.case) for each in files if each.seizures}
    patients: dict[str, list[Outcome]] = {}
    seizure_free: dict[str, list[Outcome]] = {}
    for (case, _), outcomes in sorted(zip(trials, results, strict=True), key=lambda x: x[0][0]):
        group = patients if person_of(case) in with_seizures else seizure_free
        group.setdefault(case, []).extend(outcomes)
    return Evaluation(patients, seizure_free, skipped, capacities)
