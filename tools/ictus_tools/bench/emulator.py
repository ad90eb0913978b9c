"""Runs the core inside a firmware image on the emulated processor."""

import struct
from collections.abc import Collection, Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from ictus_device.learning import HISTORY_S, SearchResult
from ictus_device.model import DeviceModel
from ictus_device.pipeline import DECISION, Decisions
from ictus_device.stream import Samples, split
from ictus_protocol import IctusError
from ictus_protocol.messages import explain

from ..targets.firmware.build import Firmware
from .cpu import Cpu
from .timing import Cost

# Upper bounds on the core's structs and buffers.
_STRUCT_SIZE, _BUFFER_SIZE = 64 << 10, 8 << 20


class ArmCore:
    def __init__(self, firmware: Firmware, watched: Collection[str] = ()) -> None:
        self.cpu = cpu = Cpu(firmware.elf, watched, firmware.target)
        self._model, self._state, self._count, self._result, self._examples = (
            cpu.allocate(_STRUCT_SIZE) for _ in range(5)
        )
        self._model_bytes, self._input, self._work, self._scratch = (
            cpu.allocate(_BUFFER_SIZE) for _ in range(4)
        )

    def _start(self, model: DeviceModel, with_history: bool) -> None:
        cpu = self.cpu
        cpu.write(self._model_bytes, model.data)
        if status := cpu.call("ictus_model_open", self._model, self._model_bytes, len(model.data)):
            raise IctusError(explain(status))
        if with_history:
            memory = HISTORY_S, self._examples, self._work
            cpu.call("ictus_recorder_start", self._state, self._model, *memory)
        else:
            cpu.call("ictus_pipeline_start", self._state, self._model, self._work, model.ram_bytes)

    def decide(
        self,
        model: DeviceModel,
        stream: Iterable[Samples],
        with_history: bool = False,
        whole: bool = False,
    ) -> Iterator[tuple[Decisions, Cost]]:
        """Feed a step at a time. Yield each decision, with the cost of its last step.

        If `with_history`, that includes the history, and an example of every window as at a
        stream's start. If `whole`, it is the cost of the first window's every step.
        """
        self._start(model, with_history)
        cpu, feed = self.cpu, "ictus_recorder_feed" if with_history else "ictus_pipeline_feed"
        for step in split(stream, model.signal.window if whole else model.signal.step):
            samples, cost = np.asarray(step, "<i2"), Cost()
            while len(samples):
                cpu.write(self._input, samples.tobytes())
                cpu.write(self._count, len(samples).to_bytes(4, "little"))
                decided = cpu.call(
                    feed, self._state, self._input, self._count, self._result, counting=True
                )
                cost += cpu.last_cost()
                taken = int.from_bytes(cpu.read(self._count, 4), "little")
                samples = samples[taken:]
                if decided:
                    yield np.frombuffer(cpu.read(self._result, DECISION.itemsize), DECISION), cost

    def fill_history(self, features: NDArray[np.int16]) -> None:
        """Make a history of these e-Glass features, a row a second."""
        self.cpu.call("ictus_history_start", self._state, self._work, len(features))
        for row in features:
            self.cpu.write(self._input, row.tobytes())
            self.cpu.call("ictus_history_add", self._state, self._input)

    def search(self, usual_s: int, published: bool) -> tuple[SearchResult, Cost]:
        """Search the history from `fill_history`."""
        arguments = self._result, self._state, usual_s
        if published:
            cost = self.cpu.cost_of("ictus_search_published", *arguments, self._scratch)
        else:
            cost = self.cpu.cost_of("ictus_search_fitted", *arguments, 0, 2**32 - 1, self._scratch)
        return SearchResult(*struct.unpack("<II?", self.cpu.read(self._result, 9))), cost
