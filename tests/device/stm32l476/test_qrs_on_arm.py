"""The QRS detector as the Nucleo's compiler builds it, run in Unicorn."""

import numpy as np
import pytest

from ictus_device import sources
from ictus_device._core import ffi, lib
from ictus_device.memory import pointer
from ictus_device.qrs import RATE_HZ
from ictus_tools.bench.cpu import Cpu
from ictus_tools.targets.firmware.build import CORE_FLAGS, build_functions
from tests.support.ecg_signals import drawn_ecg, pulse
from tests.support.requirements import need_toolchain


@pytest.mark.parametrize("bpm", [72, 180])
def test_arm_finds_the_desktops_beats_in_under_20_000_cycles_a_second(tmp_path, bpm):
    need_toolchain()
    cpu = Cpu(build_functions(tmp_path / "qrs.elf", [sources.CORE / "features/qrs.c"], CORE_FLAGS))
    on_arm, on_desktop = (
        cpu.allocate(ffi.sizeof("ictus_qrs_detector")),
        ffi.new("ictus_qrs_detector *"),
    )
    times = pulse(70, bpm)
    cycles = []
    for step in drawn_ecg(times, 70).astype(np.float32).reshape(-1, 5 * RATE_HZ):
        cost = cpu.cost_of("ictus_qrs_feed", on_arm, cpu.store(step.tobytes()), len(step))
        cycles.append(cost.cycles / 5)
        lib.ictus_qrs_feed(on_desktop, pointer("float", step), len(step))
    assert on_desktop.found == len(times)
    size = ffi.offsetof("ictus_qrs_detector", "beats", on_desktop.count)
    assert cpu.read(on_arm, size) == ffi.buffer(on_desktop)[:size]
    print(f"{max(cycles):.0f} cycles a second")
    assert max(cycles) < 20_000, cycles
