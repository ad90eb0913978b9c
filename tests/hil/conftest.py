"""One conformance suite for every board: `pytest tests/hil --port P`.

It replaces the board's uploaded model, and erases what the board has learned.
"""

import pytest

from ictus_protocol.messages import OWN_CONFIDENCE, Action
from ictus_tools.boards.board import Board
from ictus_tools.boards.link import Link
from ictus_tools.boards.memory import act
from ictus_tools.boards.ports import MICROPYTHON, RENODE, VIRTUAL, is_renode, open_port
from ictus_tools.targets.table import NRF52840_DK
from tests.support.boards import clear_alarm_and_mute, configure
from tests.support.factories import loudness_model
from tests.support.micropython_engines import open_engine
from tests.support.requirements import need_micropython, need_native, need_renode
from tests.support.simulated_boards import open_live_board

# Two of the Python engine's kernels, which no --port chooses on the Unix interpreter.
ONLY_FOR_TESTS = ("plain", "ulab")
PORTS = (VIRTUAL, RENODE, MICROPYTHON, f"{MICROPYTHON}:python", *ONLY_FOR_TESTS)
# main.py with a simulated front end, on the Unix port and in QEMU.
LIVE = ("live-unix", "live-qemu")
SLOW_PORTS = [
    pytest.param(name, marks=pytest.mark.slow) for name in (NRF52840_DK.renode_port, *LIVE)
]


def pytest_generate_tests(metafunc):
    if "port_name" in metafunc.fixturenames:
        names = metafunc.config.getoption("port") or (*PORTS, *SLOW_PORTS)
        metafunc.parametrize("port_name", names, scope="session")


@pytest.fixture(scope="session")
def port(port_name, tmp_path_factory):
    if is_renode(port_name):
        need_renode()
    elif port_name.startswith(MICROPYTHON):
        need_native() if port_name == MICROPYTHON else need_micropython()
    if port_name in LIVE:
        opening = open_live_board(tmp_path_factory.mktemp(port_name), in_qemu=port_name != LIVE[0])
    elif port_name in ONLY_FOR_TESTS:
        opening = open_engine(port_name, tmp_path_factory.mktemp(port_name))
    else:
        opening = open_port(port_name)
    with opening as opened:
        yield opened


@pytest.fixture
def board(port, port_name):
    """A board that has learned nothing, and has the settings of a new one."""
    board = Board(Link(port, port_name))
    if not board.status().model_size:
        board.install(loudness_model())
    act(board, Action.FORGET)
    clear_alarm_and_mute(board)
    configure(
        board, seizure_s=60, learn_unconfirmed=0, published_search=0, confidence=OWN_CONFIDENCE
    )
    configure(board, sensitivity=0, min_duration_s=0, threshold=0, cancel_delay_s=0)
    return board
