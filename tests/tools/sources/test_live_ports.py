"""The virtual board on BrainFlow's own boards, on an LSL outlet on loopback, and on a file."""

import json
import subprocess
import sys
import uuid

import numpy as np
import pytest

from ictus_device.stream import Gap
from ictus_protocol.messages import EventKind, StreamSource
from ictus_tools.boards.ports import connect
from ictus_tools.boards.tap import Tap
from ictus_tools.sources.address import Address
from ictus_tools.sources.amplifier import Amplifier, Timestamps
from ictus_trainer.recordings.overrides import NO_OVERRIDES
from ictus_trainer.recordings.recording import Channel
from tests.support.boards import logged
from tests.support.factories import RATE, loudness_model, synthetic_eeg
from tests.support.signals import best_match
from tests.support.waiting import wait_until

NAMES = ("F7", "T7", "F8", "T8")
EEG_UV = synthetic_eeg(12, None) * 0.25
ELECTRODES_UV = (
    np.column_stack([EEG_UV[:, 0] / 2, -EEG_UV[:, 0] / 2, EEG_UV[:, 1] / 2, -EEG_UV[:, 1] / 2])
    + 9000
)
LOOPBACK_ONLY = """[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
MachineAddresses = {127.0.0.1}
[lab]
KnownPeers = {127.0.0.1}
[log]
level = -2
"""


def listen(board, seconds):
    """Return the microvolts of that many seconds, and which samples were lost."""
    tap, chunks = Tap(), []
    wait_until(
        lambda: (
            chunks.extend(tap.read(board).chunks)
            or sum(len(each.words) for each in chunks) >= seconds * RATE
        )
    )
    changes = np.concatenate([each.changes for each in chunks])
    return changes.cumsum(axis=0), np.concatenate([each.lost for each in chunks])


def test_brainflows_synthetic_board_is_live():
    with connect("brainflow:synthetic?channels=F7,T7,F8,T8") as board:
        microvolts, lost = listen(board, 1)
        assert board.status().stream_source == StreamSource.LIVE
    assert (microvolts.std(axis=0) > 1).all()
    assert not lost.any()


def test_brainflows_playback_board_gives_its_signal_and_its_dropout(tmp_path):
    rows = np.zeros((2000, 24))  # a Cyton's: the counter, 8 channels, and the time in column 22
    rows[:, 0], rows[:, 1:5] = np.arange(2000) % 256, ELECTRODES_UV[:2000]
    rows[:, 22] = 1.8e9 + np.arange(2000) / 250
    np.savetxt(tmp_path / "cyton.csv", np.delete(rows, range(1250, 1275), 0), "%f", "\t")
    options = f"file={tmp_path / 'cyton.csv'}&master_board=cyton&channels=F7,T7,F8,T8"
    with connect(f"brainflow:playback?{options}") as board:
        microvolts, lost = listen(board, 6)
    assert lost.sum() == pytest.approx(25 * RATE / 250, abs=1)
    assert best_match(microvolts[: 4 * RATE], RATE, EEG_UV, 250)[1] > 0.99


def test_an_lsl_stream_gives_its_signal_and_its_dropout(tmp_path, monkeypatch):
    (tmp_path / "lsl_api.cfg").write_text(LOOPBACK_ONLY)
    monkeypatch.setenv("LSLAPICFG", str(tmp_path / "lsl_api.cfg"))
    import pylsl  # which reads that file when it is first used

    info = pylsl.StreamInfo(name := f"test {uuid.uuid4()}", "EEG", 4, 250, "double64", name)
    info.set_channel_labels(NAMES)
    info.set_channel_units("microvolts")
    outlet = pylsl.StreamOutlet(info)
    with connect(f"lsl:{name}") as board:
        for number in (*range(1500), *range(1750, 3000)):
            outlet.push_sample(ELECTRODES_UV[number], 1000 + number / 250)
        microvolts, lost = listen(board, 11)
        assert logged(board, EventKind.FAULT)
    assert lost.sum() == RATE
    assert best_match(microvolts[: 5 * RATE], RATE, EEG_UV, 250)[1] > 0.99


def test_a_signal_is_the_same_however_it_arrives():
    def resampled(sizes):
        parts = [ELECTRODES_UV[:0], *np.split(ELECTRODES_UV, np.cumsum(sizes))]
        arrivals = ((each, np.zeros(len(each), int)) for each in parts)
        channels = [Channel(name, 200, "uV") for name in NAMES]
        amplifier = Amplifier(Address("lsl:x"), channels, NO_OVERRIDES, lambda: next(arrivals))
        amplifier.start(loudness_model().signal)
        pieces = [piece for _ in parts[1:] for piece in amplifier.read()]
        assert not any(isinstance(each, Gap) for each in pieces)
        return np.concatenate(pieces)

    assert np.array_equal(resampled([1]), resampled(np.random.default_rng(0).integers(0, 40, 100)))


def test_jitter_is_no_dropout():
    times_s = np.arange(500) / 250 + np.random.default_rng(0).uniform(0, 0.05, 500)
    assert not Timestamps(250, 0.1).losses(times_s).any()


def test_a_live_file_keeps_its_flash_and_says_that_it_is_live(ictus, record, tmp_path):
    port = f"live:{record}?flash={tmp_path / 'flash'}"
    ictus("device", "settings", "--cancel-delay", 20, "--port", port)
    assert json.loads(ictus("device", "info", "--json", "--port", port).out)["live"] is True
    stored = ictus("device", "settings", "--json", "--port", f"virtual:{tmp_path / 'flash'}").out
    assert json.loads(stored)["cancel_delay_s"] == 20


@pytest.mark.parametrize(
    ("port", "cause"),
    [
        ("live:none.edf", "no such file"),
        ("live:none.edf?sped=2", "no option sped"),
        ("live:none.edf?speed=fast", "no value for speed"),
        ("brainflow:cython", "no board 'cython'"),
        ("brainflow:playback", "master_board"),
        ("brainflow:synthetic", "?channels=F7,T7,F8,T8"),
        ("lsl:", "the stream's name"),
    ],
)
def test_a_mistaken_port_says_what_is_wrong(refusal, port, cause):
    assert cause in refusal("device", "info", "--port", port)


def test_a_second_command_on_one_flash_is_refused(tmp_path):
    port = f"virtual:{tmp_path / 'flash'}"
    with connect(port):
        command = [sys.executable, "-m", "ictus_tools", "device", "info", "--port", port]
        second = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (second.returncode, "another command is using it" in second.stderr) == (1, True)
