from contextlib import ExitStack, closing

import pytest

from ictus_tools.targets.micropython import qemu
from tests.support.requirements import need_qemu
from tests.support.simulated_boards import SimulatedBoard


@pytest.fixture(scope="session")
def interpreter(tmp_path_factory):
    need_qemu()
    return qemu.build_interpreter(tmp_path_factory.mktemp("interpreter"))


@pytest.fixture
def power_up(tmp_path_factory):
    """Start a simulated board with these files."""
    with ExitStack() as stack:
        yield lambda files, *arguments: stack.enter_context(
            closing(SimulatedBoard(files, tmp_path_factory.mktemp("board"), *arguments))
        )
