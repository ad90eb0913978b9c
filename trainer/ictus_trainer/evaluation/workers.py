"""Runs independent tasks on this computer's cores, or on a Dask cluster."""

import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar, cast

from ictus_protocol import IctusError

from ..extras import EXTRAS
from ..progress import Progress
from ..recordings.recording import RecordingWarning
from .cache import code_digest

if TYPE_CHECKING:
    from distributed import Client

T = TypeVar("T")

_CONNECT_S = 10


def _numbered(number: int, task: Callable[[], T], folder: Path | None = None) -> tuple[int, T]:
    if folder:  # a local worker is reused, and keeps the folder that it started in
        os.chdir(folder)
    # Whoever planned the task has warned of these already.
    warnings.filterwarnings("ignore", ".* stands in for ", RecordingWarning)
    return number, task()


@dataclass(frozen=True)
class Workers:
    progress: Progress
    jobs: int = -1  # -1 is one per core
    cluster: "Client | None" = None

    def run(self, stage: str, tasks: Sequence[Callable[[], T]], cap: int | None = None) -> list[T]:
        """Return the results in the tasks' order. `cap` caps the local concurrency."""
        if not tasks:
            return []
        self.progress(stage, 0, len(tasks))
        results: dict[int, T] = {}
        with warnings.catch_warnings():
            # joblib takes a worker that has imported PyTorch for a leak, and replaces it.
            warnings.filterwarnings("ignore", "A worker stopped while some jobs")
            for number, result in self._as_completed(tasks, cap):
                results[number] = result
                self.progress(stage, len(results), len(tasks))
        return [results[number] for number in range(len(tasks))]

    def _as_completed(
        self, tasks: Sequence[Callable[[], T]], cap: int | None
    ) -> Iterable[tuple[int, T]]:
        # Both libraries are slow to import, and the command line imports this module.
        if self.cluster is not None:
            from distributed import as_completed

            futures = [self.cluster.submit(_numbered, *e, pure=False) for e in enumerate(tasks)]
            return (each.result() for each in as_completed(futures, loop=self.cluster.loop))
        from joblib import Parallel, delayed, effective_n_jobs

        jobs = effective_n_jobs(self.jobs)
        pool = Parallel(min(jobs, cap or jobs), return_as="generator_unordered", batch_size=1)
        calls = (delayed(_numbered)(*each, Path.cwd()) for each in enumerate(tasks))
        return cast(Iterable[tuple[int, T]], pool(calls))


def _check_workers(client: "Client", scheduler: str, shared: Sequence[Path]) -> None:
    """Check that workers run the same code, or their results would be cached as this version's."""

    def probe() -> tuple[str, list[str]]:
        return code_digest(), [str(path) for path in shared if not path.exists()]

    try:
        client.wait_for_workers(1, _CONNECT_S)
    except TimeoutError as error:
        raise IctusError(
            f"{scheduler}: it has no workers; start them with `dask worker`"
        ) from error
    for worker, seen in client.run(probe, on_error="return").items():
        if isinstance(seen, Exception) or seen[0] != code_digest():
            raise IctusError(
                f"{worker}: this worker lacks Ictus, or has other versions of it or its libraries; "
                "install the same there, and restart it"
            )
        if seen[1]:
            raise IctusError(f"{worker}: this worker cannot see {seen[1][0]}; mount it there")


@contextmanager
def start_workers(
    progress: Progress, jobs: int, scheduler: str | None, shared: Sequence[Path]
) -> Iterator[Workers]:
    """Use local cores, or a cluster whose workers see the `shared` paths as this computer does."""
    if scheduler is None:
        yield Workers(progress, jobs)
        return
    EXTRAS["dask"].require("--scheduler")
    from distributed import Client, KilledWorker

    try:
        client = Client(scheduler, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise IctusError(
            f"{scheduler}: no Dask scheduler answers there; give --scheduler the address that "
            "`dask scheduler` prints"
        ) from error
    with client:
        _check_workers(client, scheduler, shared)
        try:
            yield Workers(progress, cluster=client)
        except KilledWorker as error:
            raise IctusError(
                f"{scheduler}: its workers keep dying; give them more memory, and run this again"
            ) from error
