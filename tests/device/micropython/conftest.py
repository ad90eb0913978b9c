from contextlib import ExitStack, closing

import pytest

from ictus_tools.boards.electrodes import microvolts_of
from ictus_tools.targets.micropython import qemu
from tests.support.micropython_engines import shipped_model
from tests.support.requirements import need_qemu
from tests.support.simulated_boards import SimulatedBoard


@pytest.fixture(scope="session")
def interpreter(tmp_path_factory):
    need_qemu()
    return qemu.build_interpreter(tmp_path_factory.mktemp("interpreter"))


@pytest.fixture
def record_uv(data):
    return microvolts_of(data / "chbmit" / "chb01" / "chb01_01.edf", shipped_model().signal)


@pytest.fixture
def power_up(tmp_path_factory):
    """Start a simulated board with these files."""
    with ExitStack() as stack:
        yield lambda files, *arguments: stack.enter_context(
            closing(SimulatedBoard(files, tmp_path_factory.mktemp("board"), *arguments))
        )
