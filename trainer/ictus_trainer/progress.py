"""How long computations report progress without printing anything themselves."""

from collections.abc import Callable

# Called with a stage's name, the work done and the total work.
Progress = Callable[[str, int, int], None]


def silent(stage: str, done: int, total: int) -> None:
    """Report nothing."""
