"""A soak test: a board under injected faults, compared with a fault-free reference board.

The board has a faulty serial line and power cuts, and each of its counters is set just short of
wrapping whenever a stream starts. Its replies must equal the reference's.
"""

import gc
import mmap
import sys
from collections import Counter
from pathlib import Path

import numpy as np

from ictus_device._core import ffi
from ictus_device.flash import WORD, Flash
from ictus_device.stream import Gap
from ictus_device.virtual import VirtualBoard
from ictus_protocol.messages import LABELS_PER_RING, Action, Status
from ictus_tools.boards.board import Board, RefusedError
from ictus_tools.boards.link import BoardLostError, Link
from ictus_tools.boards.memory import act, pull
from ictus_trainer.recordings.recording import Span
from tests.support import journals
from tests.support.boards import learned_state, small_flash
from tests.support.factories import ECG_RATE, synthetic_ecg, synthetic_eeg
from tests.support.serial_lines import FAULTS, FaultyLine

CLIP_S = 100
FAULTY_SHARE = 0.03  # of the line's reads and writes
SPARE_RAM = 4096
LESSONS = (Action.PRESS, Action.CONFIRM, Action.REJECT)


def cut_short(data, at):
    return data[:at]


def lose_all(data, at):
    return b""


def repeat_all(data, at):
    return data + data


LINE_FAULTS = (*FAULTS, cut_short, lose_all, repeat_all)


class FailingFlash(Flash):
    """Once `left` is set, the power lasts for that many more erases and writes."""

    left, touched = None, False

    def _has_power(self):
        if self.left is not None:
            self.left, self.touched = self.left - 1, True
        return self.left is None or self.left >= 0

    def erase(self, offset):
        return self._has_power() and super().erase(offset)

    def program(self, offset, words):
        if self._has_power():
            return super().program(offset, words)
        if self.left == -1:
            super().program(offset, words[: len(words) // (2 * WORD) * WORD])
        return False


class PowerCutBoard(VirtualBoard):
    def write(self, data):
        """A pending power cut happens before the reply, even if the flash was fully written."""
        super().write(data)
        if self.flash.touched:
            self.flash.left, self.flash.touched = None, False
            self.power_cycle()
        return len(data)

    def skip_samples(self, count):
        recorder = self._board.learner.recorder
        recorder.windower.start = recorder.pipeline.windower.start = count

    @property
    def samples(self):
        return self._board.learner.recorder.pipeline.windower.start

    @property
    def spare_ram(self):
        return ffi.buffer(self._pointers["ram"], self._port.ram_size)[:][-SPARE_RAM:]


def host_memory():
    """Return the process's count of Python objects, and its resident bytes if they are known."""
    gc.collect()
    statm = Path("/proc/self/statm")
    pages = int(statm.read_text().split()[1]) if statm.exists() else 0
    return sys.getallocatedblocks(), pages * mmap.PAGESIZE


class Soak:
    def __init__(self, model, seed=0):
        self.counts, self.now_s = Counter(), 0
        self._model, self._rng, self._clock_lead_s = model, np.random.default_rng(seed), 0
        self._lessons = {False: [], True: []}  # lessons, by whether they rejected an alarm
        make = synthetic_ecg if model.signal.rate_hz == ECG_RATE else synthetic_eeg
        self._seizure_free = [make(CLIP_S, None, seed) for seed in range(5)]
        self._with_seizure = [make(CLIP_S, Span(50, 30), seed) for seed in range(5)]

        flash, late = small_flash(FailingFlash), journals.NUMBER_LIMIT - 100_000
        journals.plant(flash, late, journals.journal_entry(late, late, late, (late, late, late)))
        common = model.data, model.board_ram_bytes + SPARE_RAM
        self._port = PowerCutBoard(flash, *common, lambda: self.now_s + self._clock_lead_s)
        self._reference_port = VirtualBoard(small_flash(), *common, lambda: self.now_s)
        self.board = Board(Link(FaultyLine(self._port, self._damage, self._damage), "board"))
        self._reference = Board(Link(self._reference_port, "reference"))
        self._start_streams()

    def _damage(self, data):
        if self._rng.random() >= FAULTY_SHARE:
            return data
        fault = LINE_FAULTS[self._rng.integers(len(LINE_FAULTS))]
        self.counts[fault.__name__] += 1
        return fault(data, self._rng.integers(len(data)))

    def _counters(self):
        return {
            "clock wraps": (self.now_s + self._clock_lead_s) * 1000 % 2**32,
            "sample wraps": self._port.samples,
            "sequence wraps": self.board.link._sequence,
        }

    def _start_streams(self):
        """Start a stream on both boards, from the same flash content."""
        self._reference_port.flash.content[:] = self._port.flash.content
        self._reference_port.power_cycle()
        signal, (seconds, steps, requests) = self._model.signal, self._rng.integers(1, CLIP_S, 3)
        self._clock_lead_s = 2**32 // 1000 - self.now_s - int(seconds)
        self.board.link._sequence = 0xFFFF - int(requests)
        self.board, self._reference = Board(self.board.link), Board(self._reference.link)
        self.board.start()
        self._reference.start()
        self._port.skip_samples(2**32 - signal.window - (int(steps) // 10 + 1) * signal.step)
        self._stream_s = self._decisions = 0

    def _stream(self, clip):
        signal, counters = self._model.signal, self._counters()
        lost = self._rng.random() < 0.05
        stream = [Gap(signal.rate_hz), clip[signal.rate_hz :]] if lost else [clip]
        start_s, fed = self.now_s, 0
        for piece in self.board.pieces(signal, stream):
            fed += len(piece)
            self.now_s = start_s + fed // signal.rate_hz
            found, expected = self.board.feed(piece), self._reference.feed(piece)
            assert (found and found.core_bytes) == (expected and expected.core_bytes)
            if found:
                assert found.index == self._decisions
                self._decisions += 1
                self.counts["decisions"] += 1
        self._stream_s += CLIP_S
        status = self.board.status()
        assert vars(status) == vars(self._reference.status())
        assert (status.stream_s, status.store_health) == (self._stream_s, Status.OK)
        assert not status.timed_out
        self.counts.update(name for name, now in self._counters().items() if now < counters[name])
        self.counts["longest stream"] = max(self.counts["longest stream"], self._stream_s)

    def _act(self, action, seconds=30):
        """Apply an action to both boards. Return its event, or None if both refuse."""

        def attempt(board):
            try:
                return vars(act(board, action, seconds))
            except RefusedError as refusal:
                return refusal.status

        outcome = attempt(self.board)
        assert outcome == attempt(self._reference)
        return outcome if isinstance(outcome, dict) else None

    def _learn(self, action):
        if event := self._act(action):
            self.counts["lessons"] += 1
            if self._rng.random() < 0.15:
                assert self._act(Action.UNDO)["subject"] == event["subject"]
                self.counts["undone"] += 1
            else:
                self._record_lesson(action, event["subject"])

    def _record_lesson(self, action, lesson):
        kept = self._lessons[action == Action.REJECT]
        kept[:] = [*kept, lesson][-LABELS_PER_RING:]

    def _learn_during_power_cut(self, action):
        """The host gets no reply, and the lesson must be stored completely or not at all."""
        before, self._port.flash.left = self.board.status().lessons, int(self._rng.integers(30))
        try:
            act(self.board, action, 30)
        except RefusedError:
            self._port.flash.left = None
            self._reset()
            return
        except BoardLostError as error:
            assert "was reset" in str(error)  # noqa: PT017
        else:
            raise AssertionError("a board with no power answered")
        learned = self.board.status().lessons - before
        if learned:
            self._record_lesson(action, act(self._reference, action, 30).subject)
        self.counts["cuts after a lesson" if learned else "cuts within a lesson"] += 1
        self._recover()

    def _reset(self):
        if self._rng.random() < 0.5:
            self.board.restart()
        else:
            self._port.power_cycle()
            self.board = Board(self.board.link)
        self._recover()

    def _recover(self):
        self.counts["resets"] += 1
        self.check_lessons()
        self._start_streams()

    def check_lessons(self):
        """The board's flash must hold what the reference, which was not reset, has in RAM."""
        expected = sorted(self._lessons[False] + self._lessons[True])
        assert [label.lesson for label in pull(self.board).labels] == expected
        assert learned_state(self.board) == learned_state(self._reference)
        assert not any(self._port.spare_ram)

    def run(self, seconds, seizure_every_s, reset_every_s=np.inf):
        rng = self._rng
        for _ in range(seconds // CLIP_S):
            has_seizure, resets = rng.random(2) < (CLIP_S / seizure_every_s, CLIP_S / reset_every_s)
            if rng.random() < 0.02 or not self._stream_s:  # so that a mute spans the clock's wrap
                self._act(Action.MUTE, int(rng.integers(1, 2 * CLIP_S)))
            action = LESSONS[rng.integers(len(LESSONS))]
            cut = resets and self._model.learns and rng.random() < 0.6
            self._stream(
                (self._with_seizure if has_seizure or cut else self._seizure_free)[rng.integers(5)]
            )
            if cut:
                self._learn_during_power_cut(action)
                continue
            if has_seizure:
                self._learn(action)
            if resets:
                self._reset()
