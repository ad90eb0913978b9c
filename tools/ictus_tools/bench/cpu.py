"""A Cortex-M4 in Unicorn, which calls a program's functions and counts every instruction."""

from collections import Counter
from collections.abc import Callable, Collection
from functools import cache
from pathlib import Path

import numpy as np
from elftools.elf.elffile import ELFFile
from unicorn import UC_ARCH_ARM, UC_HOOK_BLOCK, UC_MODE_MCLASS, UC_MODE_THUMB, arm_const
from unicorn.unicorn import Uc

from ..targets.firmware.build import read_symbols
from ..targets.table import DEFAULT_TARGET, Target
from .timing import BRANCH_REFILL, Cost, block_cost

# The emulator's own memory map, far larger than the chip's.
_CODE_SIZE = 4 << 20
_RAM, _RAM_SIZE = 0x20000000, 64 << 20  # every Cortex-M has its SRAM at this address
_STACK_SIZE = 16 << 10
_ARGUMENT_BYTES = 16  # at the top of the stack
_STACK_FILL = b"\xa5"

_ARGUMENTS = range(arm_const.UC_ARM_REG_R0, arm_const.UC_ARM_REG_R3 + 1)

# Straight-line code's address and size, and whether a jump led to it.
_Block = tuple[int, int, bool]


class Cpu:
    """Runs a program that is linked at the target's flash address, without its start-up code.

    The cost of the `watched` functions and their callees is also counted, each on its own.
    `on_watched` gets the first argument of each call of one.
    A call is counted only on request, which slows it.
    """

    def __init__(
        self, elf: Path, watched: Collection[str] = (), target: Target = DEFAULT_TARGET
    ) -> None:
        self._return_address = target.flash_address + _CODE_SIZE - 4
        self._symbols: dict[str, int] = {}
        self._uc = Uc(UC_ARCH_ARM, UC_MODE_THUMB | UC_MODE_MCLASS)
        self._uc.ctl_set_cpu_model(arm_const.UC_CPU_ARM_CORTEX_M4)
        self._uc.mem_map(target.flash_address, _CODE_SIZE)
        self._uc.mem_map(_RAM, _RAM_SIZE)
        self.load(elf)
        self.write(_RAM, _STACK_FILL * _STACK_SIZE)
        self._free = _RAM + _STACK_SIZE

        self._hook: int | None = None
        self.on_watched: Callable[[int], None] = lambda _: None
        self._code_cost = cache(lambda address, size: block_cost(self.read(address, size)))
        self._blocks, self._block_end = Counter[_Block](), 0
        self._watched = {self._symbols[name] & ~1: Counter[_Block]() for name in watched}
        self._running: list[tuple[int, Counter[_Block]]] = []  # of those, by return address

    def load(self, elf: Path) -> None:
        self._symbols |= read_symbols(elf)
        with elf.open("rb") as file:
            for segment in ELFFile(file).iter_segments("PT_LOAD"):
                self.write(segment["p_paddr"], segment.data())

    def _set_counting(self, counting: bool) -> None:
        if self._hook is not None and not counting:
            self._uc.hook_del(self._hook)
            self._hook = None
        elif self._hook is None and counting:
            self._hook = self._uc.hook_add(UC_HOOK_BLOCK, self._on_block)
            # Code that is already translated would not call it.
            self._uc.ctl_flush_tb()  # type: ignore[attr-defined]

    def _on_block(self, uc: Uc, address: int, size: int, _: object) -> None:
        block = address, size, address != self._block_end
        self._blocks[block] += 1
        self._block_end = address + size
        while self._running and self._running[-1][0] == address:
            self._running.pop()
        watched = self._watched.get(address)
        if watched is not None and all(blocks is not watched for _, blocks in self._running):
            self.on_watched(uc.reg_read(arm_const.UC_ARM_REG_R0))
            returns_to = uc.reg_read(arm_const.UC_ARM_REG_LR) & ~1
            self._running.append((returns_to, watched))
        for _, blocks in self._running:
            blocks[block] += 1

    def allocate(self, size: int = 8 << 10) -> int:
        """Return the address of zeroed RAM, aligned to 8."""
        address = self._free
        self._free += -(-size // 8) * 8
        return address

    def store(self, data: bytes) -> int:
        """Copy `data` to RAM, and return its address."""
        address = self.allocate(len(data))
        self.write(address, data)
        return address

    def write(self, address: int, data: bytes) -> None:
        self._uc.mem_write(address, data)

    def read(self, address: int, size: int) -> bytes:
        return bytes(self._uc.mem_read(address, size))

    def call(self, function: str, *arguments: int, counting: bool = False) -> int:
        self._set_counting(counting)
        self._blocks.clear()
        self._running.clear()
        for register, value in zip(_ARGUMENTS, arguments, strict=False):
            self._uc.reg_write(register, value)
        stack = _RAM + _STACK_SIZE - _ARGUMENT_BYTES
        self.write(stack, np.array(arguments[len(_ARGUMENTS) :], "<u4").tobytes())
        self._uc.reg_write(arm_const.UC_ARM_REG_SP, stack)
        self._uc.reg_write(arm_const.UC_ARM_REG_LR, self._return_address | 1)
        self._uc.emu_start(self._symbols[function], self._return_address)
        return int(self._uc.reg_read(arm_const.UC_ARM_REG_R0))

    def _total(self, blocks: Counter[_Block]) -> Cost:
        instructions = cycles = 0
        for (address, size, jumped), runs in blocks.items():
            cost = self._code_cost(address, size)
            instructions += runs * cost.instructions
            cycles += runs * (cost.cycles + jumped * BRANCH_REFILL)
        return Cost(instructions, cycles)

    def last_cost(self) -> Cost:
        return self._total(self._blocks)

    def cost_of(self, function: str, *arguments: int) -> Cost:
        self.call(function, *arguments, counting=True)
        return self.last_cost()

    def watched_cost(self, *functions: str) -> Cost:
        """Return the total inside these watched functions, over every call so far."""
        each = (self._total(self._watched[self._symbols[name] & ~1]) for name in functions)
        return sum(each, Cost())

    @property
    def stack_bytes(self) -> int:
        """The stack's high-water mark, over every call so far."""
        return len(self.read(_RAM, _STACK_SIZE).lstrip(_STACK_FILL))
