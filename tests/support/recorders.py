"""Runs the core's recorder, which fills a history and its examples as a model decides."""

from dataclasses import dataclass

import numpy as np

from ictus_device._core import ffi, lib
from ictus_device.learning import HISTORY_S, ROW
from ictus_device.memory import allocate
from ictus_device.pipeline import blocks

EXAMPLE = np.dtype([("second", "<u4"), ("seizure", "<u2"), ("codes", "u1", 126)])


@dataclass
class Recorded:
    rows: np.ndarray  # as they lie in the ring
    examples: np.ndarray  # those that are kept at the end
    taken_s: np.ndarray  # of every window that was ever an example


def record(model, stream):
    recorder, slots = ffi.new("ictus_recorder *"), ffi.new("ictus_example[]", 144)
    ram = allocate(lib.ictus_recorder_ram(model.handle, HISTORY_S))
    lib.ictus_recorder_start(recorder, model.handle, HISTORY_S, slots, ram)
    examples, taken_s = np.frombuffer(ffi.buffer(slots), EXAMPLE), set()
    taken, decision = ffi.new("uint32_t *"), ffi.new("ictus_decision *")
    for samples, count, _ in blocks(model.signal, stream):
        done = 0
        while done < count:
            taken[0] = count - done
            rest = samples + done * len(model.signal.channels) if samples else ffi.NULL
            lib.ictus_recorder_feed(recorder, rest, taken, decision)
            taken_s.add(examples["second"].max())
            done += taken[0]
    rows = ffi.buffer(recorder.history.rows, min(recorder.history.end, HISTORY_S) * ROW.itemsize)
    kept = examples[: recorder.examples.count].copy()
    return Recorded(np.frombuffer(rows, ROW).copy(), kept, np.array(sorted(taken_s)))
