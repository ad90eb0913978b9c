"""A command's input files. A bad one is reported and skipped, and the command fails at the end."""

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import TypeVar

from typer import Exit

from ictus_device.model import Signal
from ictus_device.stream import Piece, split
from ictus_protocol import IctusError
from ictus_trainer.recordings.catalogue import open_labelled, open_recording, warn_of_unannotated
from ictus_trainer.recordings.montage import ECG, derive, stand_in_for
from ictus_trainer.recordings.overrides import Overrides
from ictus_trainer.recordings.recording import Recording, SampleError
from ictus_trainer.recordings.streams import stream_of
from ictus_trainer.storage.atomic import describe_os_error

from ..plurals import count
from ..runs.results import stream_to_decide
from . import terminal

T = TypeVar("T")
Item = TypeVar("Item", Path, Recording)

_READ_SAMPLES = 1 << 15


class Batch:
    def __init__(self, files: Sequence[Path]) -> None:
        self._files, self._count = files, len(files)
        self.failures: dict[Path, str] = {}  # each file's error message

    def _record_failure(self, path: Path, error: IctusError | OSError) -> str:
        message = describe_os_error(error) if isinstance(error, OSError) else str(error)
        self.failures[path] = message.removeprefix(f"{path}: ")
        return message

    def each(self, function: Callable[[Item], T], items: Iterable[Item]) -> list[T]:
        """Apply a function to each item, skipping failures. Exit if every file has failed."""
        results, messages = [], []
        for item in items:
            try:
                results.append(function(item))
            except (IctusError, OSError) as error:
                path = item if isinstance(item, Path) else item.path
                messages.append(self._record_failure(path, error))
        none_left = len(self.failures) == self._count
        if none_left and messages[1:] and len(set(self.failures.values())) == 1:
            others = count(len(messages) - 1, "other file")  # most likely a mistaken option
            raise IctusError(f"{messages[0]} (likewise for {others})")
        for message in messages:
            terminal.error(message)
        if none_left:
            raise Exit(1)
        return results

    def open_annotated(self, paths: Iterable[Path], overrides: Overrides) -> list[Recording]:
        recordings = self.each(lambda path: open_labelled(path, overrides), paths)
        warn_of_unannotated(recordings)
        return recordings

    def run_each(
        self, work: Callable[[Recording, list[Piece]], None], overrides: Overrides, signal: Signal
    ) -> None:
        """Run a job on each file's stream in turn, and then finish."""
        for path in self._files:
            try:
                recording = open_recording(path, overrides)
                stream = stream_to_decide(recording, signal)
            except (IctusError, OSError) as error:
                terminal.error(self._record_failure(path, error))
                continue
            try:
                work(recording, stream)
            except SampleError as error:
                terminal.error(self._record_failure(path, error))
        self.finish()

    def run_in_parallel(
        self,
        work: Callable[[Recording, list[Piece]], T],
        report: Callable[[T], None],
        overrides: Overrides,
        signal: Signal,
    ) -> None:
        """As `run_each`, on every core. Results and errors are reported in the files' order.

        Threads suffice, since the core and NumPy release the interpreter's lock.
        """
        from joblib import cpu_count  # which heeds a container's limit, but is slow to import

        def run(path: Path) -> T:
            recording = open_recording(path, overrides)
            return work(recording, stream_to_decide(recording, signal))

        workers = cpu_count() if len(self._files) > 1 else 1
        running: deque[tuple[Path, Future[T]]] = deque()

        def report_oldest() -> None:
            path, future = running.popleft()
            try:
                result = future.result()
            except (IctusError, OSError) as error:
                terminal.error(self._record_failure(path, error))
            else:
                report(result)

        with ThreadPoolExecutor(workers) as pool:
            for path in self._files:  # few at a time, so that Ctrl-C has few to wait for
                running.append((path, pool.submit(run, path)))
                if len(running) > workers:
                    report_oldest()
            while running:
                report_oldest()
        self.finish()

    def pool(
        self,
        work: Callable[[list[Recording]], T],
        recordings: Sequence[Recording],
        signal: Signal,
        keep_incomplete: bool = False,
    ) -> T:
        """Run one job on all the usable recordings together.

        Damage that shows only partway through a file costs a second try, so that whole files are
        never read just to check them. With `keep_incomplete`, recordings that lack one of the
        signal's channels are passed to the job too.
        """

        def checked(recording: Recording, to_the_end: bool = False) -> Recording:
            if not (keep_incomplete and _lacks_a_channel(recording, signal)):
                stream = stream_of(recording, signal)  # this reads the first seconds
                if to_the_end:
                    for _ in split(stream, _READ_SAMPLES):
                        pass
            return recording

        readable = self.each(checked, recordings)
        try:
            return work(readable)
        except SampleError:
            whole = self.each(partial(checked, to_the_end=True), readable)
            if len(whole) == len(readable):
                raise
        return work(whole)

    def finish(self) -> None:
        """Exit with status 1 if any file failed."""
        if not self.failures:
            return
        if len(self.failures) < self._count:
            terminal.warn(f"left out {len(self.failures)} of {self._count} files; see the errors")
        raise Exit(1)


def _lacks_a_channel(recording: Recording, signal: Signal) -> bool:
    names = [channel.name for channel in recording.channels]
    return any(
        derive(wanted, names) is None
        and not (recording.allows_stand_ins and stand_in_for(wanted, signal.channels, names))
        for wanted in signal.channels
    )


def check_stand_in(overrides: Overrides, signal: Signal) -> None:
    if overrides.stand_in and signal.channels == (ECG,):
        raise IctusError("nothing can stand in for this model's ECG; leave --stand-in out")
