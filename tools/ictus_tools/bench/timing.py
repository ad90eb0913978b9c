"""Estimates Cortex-M4 cycles from instructions, by Arm's timing tables for the core and its FPU.

The tables leave out flash wait states, most of which the STM32L4's caches hide inside loops.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

import capstone

# A taken branch refills the pipeline in 1 to 3 cycles.
BRANCH_REFILL = 2

# The share of cycles that the STM32L4's four wait states add. It is an allowance, not a count.
WAIT_STATES = 0.045

_DISASSEMBLER = capstone.Cs(capstone.CS_ARCH_ARM, capstone.CS_MODE_THUMB | capstone.CS_MODE_MCLASS)
_DISASSEMBLER.detail = True

_FIXED = (
    (re.compile(r"v(div|sqrt)"), 14),
    (re.compile(r"[su]div"), 7),  # 2 to 12, by the operands
    (re.compile(r"vn?ml[as]|vfn?m[as]|ldrd|strd"), 3),
    (re.compile(r"ml[as]|tb[bh]"), 2),
)
_MANY = re.compile(r"v?(ldm|stm|push|pop)")
_LOAD, _STORE = re.compile(r"v?ldr"), re.compile(r"v?str")
_DOUBLE_WORD = re.compile(r"v(ld|st)r\S* d")
_FLOAT_ARITHMETIC = re.compile(r"v(add|sub|n?mul|div|sqrt|cvt|n?ml|fn?m)")


Metrics = dict[str, float]


@dataclass(frozen=True)
class Cost:
    instructions: int = 0
    cycles: int = 0

    def __add__(self, other: "Cost") -> "Cost":
        return Cost(self.instructions + other.instructions, self.cycles + other.cycles)

    def __sub__(self, other: "Cost") -> "Cost":
        return self + other.times(-1)

    def times(self, factor: float) -> "Cost":
        return Cost(round(self.instructions * factor), round(self.cycles * factor))

    def metrics(self) -> Metrics:
        return {"instructions": self.instructions, "cycles_estimate": self.cycles}


def with_wait_states(cycles: int) -> int:
    return round(cycles * (1 + WAIT_STATES))


def mean_of(costs: Sequence[Cost]) -> Cost:
    return Cost(round(fmean(c.instructions for c in costs)), round(fmean(c.cycles for c in costs)))


def _words(registers: str) -> int:
    names = registers[registers.index("{") + 1 : registers.index("}")].split(", ")
    return sum(2 if name.startswith("d") else 1 for name in names)


def block_cost(code: bytes) -> Cost:
    """Return the cost of straight-line code, without the refill if it ends in a taken branch."""
    instructions = cycles = 0
    after_load, float_result = False, set[int]()
    for instruction in _DISASSEMBLER.disasm(code, 0):
        name, operands = instruction.mnemonic, instruction.op_str
        read, written = map(set, instruction.regs_access())
        fixed = next((count for pattern, count in _FIXED if pattern.match(name)), None)
        is_load = fixed is None and _LOAD.match(name) is not None
        if fixed is not None:
            cycles += fixed
        elif _MANY.match(name):
            cycles += 1 + _words(operands)
        elif _DOUBLE_WORD.match(f"{name} {operands}"):
            cycles += 3
        elif is_load or _STORE.match(name):
            # An integer load or store shares a cycle with a load just before it.
            cycles += 1 if after_load and not name.startswith("v") else 2
        else:
            cycles += 1
        cycles += bool(float_result & read)  # using a float result at once stalls for a cycle
        float_result = written if _FLOAT_ARITHMETIC.match(name) else set()
        after_load = is_load and not name.startswith("v")
        instructions += 1
    return Cost(instructions, cycles)
