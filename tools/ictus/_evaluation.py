"""Scoring and comparing in the public Python interface."""

import copy
from collections.abc import Iterable, Mapping, Sequence
from itertools import count
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ictus_protocol import IctusError
from ictus_tools.evaluating.candidates import choose
from ictus_tools.evaluating.study import Data, Plan, Study, run_study
from ictus_tools.evaluating.tables import tables_of
from ictus_tools.report.columns import RATE_NOTE
from ictus_trainer.channel_selection import channels_to_derive
from ictus_trainer.detectors.interface import Options, whole_number
from ictus_trainer.evaluation import MAX_FOLDS, Scheme
from ictus_trainer.models import model_file
from ictus_trainer.storage.locks import locked_output

from ._models import Model, trained_of
from ._notebook import as_html, axes_or_new
from ._recordings import Recording, annotated, labelled

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class Evaluation:
    """The scores of one or more detectors and models, from `evaluate`.

    docs/reference/evaluation.md defines the metrics, the tables and the files.

    Example:
        >>> ictus.evaluate([ictus.read("eeg/night1.edf")], model=ictus.load_model())
        <ictus.Evaluation of pretrained>
    """

    def __init__(self, study: Study, /) -> None:
        self._study, self._tables = study, tables_of(study)

    def __repr__(self) -> str:
        return f"<ictus.Evaluation of {', '.join(self._study.scores)}>"

    def _repr_html_(self) -> str:
        names = ("overall", "seizure_free", "differences")
        shown = [self._tables[name] for name in names if name in self._tables]
        return as_html(
            f"Evaluation of {', '.join(self._study.scores)}",
            [f"Parentheses hold 95% bootstrap intervals. {RATE_NOTE}"],
            [(each.headings, each.cells()) for each in shown],
            self.plot if self._study.first["overall"]["seizures"] else None,
        )

    @property
    def scores(self) -> dict[str, dict[str, Any]]:
        """A copy of each one's scores.json, by its name."""
        return copy.deepcopy(self._study.scores)

    def to_frame(self, table: str = "overall") -> "pd.DataFrame":
        """Return a table as a pandas frame, with each interval in columns "_low" and "_high".

        Args:
            table: "overall", "patients", "curve", "differences" for a comparison, or another of
                those that `save` writes.

        Raises:
            IctusError: This evaluation has no such table. The message lists those that it has.

        Example:
            >>> scored = ictus.evaluate([ictus.read("eeg/night1.edf")], model=ictus.load_model())
            >>> int(scored.to_frame().loc["pretrained", "seizures"])
            1
        """
        if table not in self._tables:
            raise IctusError(
                f"this evaluation has no table {table!r}; choose from {', '.join(self._tables)}"
            )
        return self._tables[table].frame()

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Plot each one's seizures found against its false alarms a day, as its threshold moves.

        Args:
            ax: The Matplotlib axes to draw on, or None for those of a new figure.

        Raises:
            IctusError: The recordings have no seizure.

        Example:
            >>> from matplotlib.figure import Figure
            >>> scored = ictus.evaluate([ictus.read("eeg/night1.edf")], model=ictus.load_model())
            >>> scored.plot(Figure().subplots()).get_ylabel()
            'seizures found, % of 1'
        """
        from ictus_tools.evaluating.figures import plot_curves

        plot_curves(axes := axes_or_new(ax), self._study)
        return axes

    def save(self, folder: str | PathLike[str], *, figures: str = "svg") -> list[Path]:
        """Write what `ictus evaluate` does: scores, a report, CSV and LaTeX tables, and figures.

        Args:
            folder: Where to write. An earlier evaluation's files there are replaced.
            figures: "svg" or "pdf".

        Returns:
            The files that were written.

        Raises:
            IctusError: A file cannot be written, or the format is unknown.

        Example:
            >>> scored = ictus.evaluate([ictus.read("eeg/night1.edf")], model=ictus.load_model())
            >>> "overall.tex" in [path.name for path in scored.save("scores")]
            True
        """
        from ictus_tools.evaluating.files import write_study

        with locked_output(Path(folder)):
            return write_study(self._study, Path(folder), figures)


def _named(
    models: Model | Iterable[Model] | Mapping[str, Model] | None, taken: Sequence[str]
) -> dict[str, model_file.Model]:
    if isinstance(models, Mapping):
        return {str(name): trained_of(each) for name, each in models.items()}
    if models is None or not isinstance(models, Iterable) or isinstance(models, str):
        models = [] if models is None else [models]
    named: dict[str, model_file.Model] = {}
    for each in models:
        trained = trained_of(each)
        names = (each._name + f" {number}" * (number > 1) for number in count(1))
        named[next(name for name in names if name not in (*named, *taken))] = trained
    return named


def evaluate(
    recordings: Iterable[Recording],
    *,
    detector: str | Sequence[str] | None = None,
    model: Model | Iterable[Model] | Mapping[str, Model] | None = None,
    scheme: str | None = None,
    folds: int = MAX_FOLDS,
    test_only: Iterable[Recording] = (),
    borrow: Iterable[Recording] = (),
    learn: bool = False,
    mistakes: float | None = None,
    resize: Iterable[int] = (),
    channels: str | Sequence[str] | None = None,
    step_s: float | None = None,
    recipe: str = "default",
    seed: int = 0,
    trees: int | None = None,
    epochs: int | None = None,
    signatures: int | None = None,
    sensitivity: str | None = None,
    threshold: float | None = None,
    min_duration_s: int | None = None,
    cache: str | PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Evaluation:
    """Cross-validate detectors, and score finished models, as `ictus evaluate` does.

    Several are scored on the same folds, and compared with the first. Detectors come before models.

    Args:
        recordings: The annotated recordings.
        detector: A detector to train in each fold, or a list. "NAME:RECIPE" names its recipe.
        model: A finished model, a list, or a dictionary of them by the names to show.
        scheme: What a detector trains on: "personal", "past", "first" or "unseen".
        folds: At most this many folds.
        test_only: Recordings to score, but never to train on or learn from.
        borrow: As for `train`, as are `channels`, `step_s`, `recipe`, `seed`, `trees`, `epochs` and
            `signatures`. Each goes to the detectors that take it.
        learn: Whether to learn from the patient's other records first, and also to play them all
            to a virtual board with a simulated wearer.
        mistakes: With `learn`, the share of alarms that the wearer answers wrongly.
        resize: With `learn`, further capacities for signatures to score.
        sensitivity: As for `detect`, as are `threshold` and `min_duration_s`.
        cache: A folder in which to keep finished work. With None, nothing is kept.
        jobs: How many tasks to run at once. The default is one for each core.
        scheduler: The address of a Dask scheduler to run on. It needs a `cache` that workers share.

    Raises:
        IctusError: An option is invalid or would have no effect, or nobody can be scored.

    Warns:
        RecordingWarning: A recording or a person is not scored, a recording has no annotations, or
            a finished model was made from these recordings.

    Example:
        >>> nights = [ictus.read(f"eeg/night{number}.edf") for number in (1, 2, 3)]
        >>> both = ictus.evaluate(
        ...     nights, detector="knn", model=ictus.load_model(), scheme="first", jobs=1
        ... )
        >>> both.to_frame("differences").index.tolist()
        [('pretrained', 'knn', 'patients')]
    """
    if scheme is not None and scheme not in [*Scheme]:
        raise IctusError(f"there is no scheme {scheme!r}; choose from {', '.join(Scheme)}")
    if mistakes is not None and not 0 <= mistakes <= 1:
        raise IctusError(f"mistakes are a share from 0 to 1, not {mistakes:g}")
    if scheduler and cache is None:
        raise IctusError("a cluster's workers hand over their work in a folder; give a cache")
    plan = Plan(
        scheme=None if scheme is None else Scheme(scheme),
        folds=whole_number("folds", folds, 2),
        learn=bool(learn),
        mistakes=None if mistakes is None else float(mistakes),
        capacities=[whole_number("signatures", each, 2, 65535) for each in resize],
        sensitivity=sensitivity,
        threshold=None if threshold is None else float(threshold),
        min_duration_s=min_duration_s and whole_number("seconds", min_duration_s, 1),
        cache=None if cache is None else Path(cache),
        jobs=None if jobs is None else whole_number("jobs", jobs, 1),
        scheduler=scheduler,
    )
    detectors = [detector] if isinstance(detector, str) else [*(detector or ())]
    step_s = None if step_s is None else float(step_s)
    options = Options(channels_to_derive(channels), step_s, seed, recipe, trees, epochs, signatures)
    candidates = choose(detectors, _named(model, detectors), options)
    if options.channels and not detectors:
        raise IctusError("a finished model has its own channels; leave channels out")
    data = Data(annotated(recordings), annotated(test_only), labelled(borrow))
    return Evaluation(run_study(candidates, plan, data))
