"""The files of one command. A bad one is reported and left out, and the command fails last."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import TypeVar

from typer import Exit

from ictus_device.model import Signal
from ictus_device.stream import split
from ictus_protocol import IctusError
from ictus_trainer.recordings.catalogue import open_recording, warn_of_unlabelled
from ictus_trainer.recordings.montage import derive
from ictus_trainer.recordings.overrides import Overrides
from ictus_trainer.recordings.recording import Recording, SampleError
from ictus_trainer.recordings.streams import stream_of
from ictus_trainer.storage.atomic import describe_os_error

from ..plurals import count
from . import terminal

T = TypeVar("T")
Item = TypeVar("Item", Path, Recording)

_READ_SAMPLES = 1 << 15


class Batch:
    def __init__(self, files: Sequence[Path]) -> None:
        self._count = len(files)
        self.failures: dict[Path, str] = {}  # the cause and the mend

    def fail(self, path: Path, error: IctusError | OSError) -> None:
        terminal.error(self._note(path, error))

    def _note(self, path: Path, error: IctusError | OSError) -> str:
        message = describe_os_error(error) if isinstance(error, OSError) else str(error)
        self.failures[path] = message.removeprefix(f"{path}: ")
        return message

    def each(self, function: Callable[[Item], T], items: Iterable[Item]) -> list[T]:
        """Return the results that can be had. The command ends here if no file is left."""
        results, messages = [], []
        for item in items:
            try:
                results.append(function(item))
            except (IctusError, OSError) as error:
                messages.append(self._note(item if isinstance(item, Path) else item.path, error))
        none_left = len(self.failures) == self._count
        if none_left and messages[1:] and len(set(self.failures.values())) == 1:
            # A mistake in the options, most likely.
            raise IctusError(f"{messages[0]} (and so for {count(len(messages) - 1, 'other file')})")
        for message in messages:
            terminal.error(message)
        if none_left:
            raise Exit(1)
        return results

    def open_labelled(self, paths: Iterable[Path], hints: Overrides) -> list[Recording]:
        recordings = self.each(partial(open_recording, hints=hints), paths)
        warn_of_unlabelled(recordings)
        return recordings

    def pool(
        self,
        work: Callable[[list[Recording]], T],
        recordings: Sequence[Recording],
        signal: Signal,
        work_skips_lacking: bool = False,
    ) -> T:
        """Do one job with all the recordings that can be used.

        Damage that shows only partway through a file costs a second try, so that whole files are
        never read just to check them. `work_skips_lacking` leaves to the job the recordings that
        lack one of the signal's channels.
        """

        def checked(recording: Recording, to_the_end: bool = False) -> Recording:
            if not (work_skips_lacking and _lacks_a_channel(recording, signal)):
                stream = stream_of(recording, signal)  # which tries the first seconds
                if to_the_end:
                    for _ in split(stream, _READ_SAMPLES):
                        pass
            return recording

        promising = self.each(checked, recordings)
        try:
            return work(promising)
        except SampleError:
            whole = self.each(partial(checked, to_the_end=True), promising)
            if len(whole) == len(promising):
                raise
        return work(whole)

    def finish(self) -> None:
        if not self.failures:
            return
        if len(self.failures) < self._count:
            terminal.warn(f"left out {len(self.failures)} of {self._count} files; see the errors")
        raise Exit(1)


def _lacks_a_channel(recording: Recording, signal: Signal) -> bool:
    labels = [channel.label for channel in recording.channels]
    return any(derive(wanted, labels) is None for wanted in signal.channels)
