"""A Cortex-M4 in Unicorn, which calls a program's functions and counts every instruction."""

from collections import Counter
from collections.abc import Collection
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

_Block = tuple[int, int]  # the address and size of straight-line code


class Cpu:
    """Runs a program that is linked at the target's flash address, without its start-up code.

    The cost of the `watched` functions and their callees is also counted separately.
    """

    def __init__(
        self, elf: Path, watched: Collection[str] = (), target: Target = DEFAULT_TARGET
    ) -> None:
        self._return_address = target.flash_address + _CODE_SIZE - 4
        self._symbols = read_symbols(elf)
        self._uc = Uc(UC_ARCH_ARM, UC_MODE_THUMB | UC_MODE_MCLASS)
        self._uc.ctl_set_cpu_model(arm_const.UC_CPU_ARM_CORTEX_M4)
        self._uc.mem_map(target.flash_address, _CODE_SIZE)
        self._uc.mem_map(_RAM, _RAM_SIZE)
        with elf.open("rb") as file:
            for segment in ELFFile(file).iter_segments("PT_LOAD"):
                self.write(segment["p_paddr"], segment.data())
        self.write(_RAM, _STACK_FILL * _STACK_SIZE)
        self._free = _RAM + _STACK_SIZE

        self._uc.hook_add(UC_HOOK_BLOCK, self._on_block)
        self._block_cost = cache(lambda block: block_cost(self.read(*block)))
        self._blocks, self._watched_blocks = Counter[_Block](), Counter[_Block]()
        self._jumps = self._watched_jumps = self._block_end = self._watched_returns_to = 0
        self._watched = {self._symbols[name] & ~1 for name in watched}

    def _on_block(self, uc: Uc, address: int, size: int, _: object) -> None:
        self._blocks[address, size] += 1
        jumped = address != self._block_end
        self._jumps += jumped
        self._block_end = address + size
        if address in self._watched:
            self._watched_returns_to = uc.reg_read(arm_const.UC_ARM_REG_LR) & ~1
        elif address == self._watched_returns_to:
            self._watched_returns_to = 0
        if self._watched_returns_to:
            self._watched_blocks[address, size] += 1
            self._watched_jumps += jumped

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

    def call(self, function: str, *arguments: int) -> int:
        self._blocks.clear()
        self._jumps = self._watched_returns_to = 0
        for register, value in zip(_ARGUMENTS, arguments, strict=False):
            self._uc.reg_write(register, value)
        stack = _RAM + _STACK_SIZE - _ARGUMENT_BYTES
        self.write(stack, np.array(arguments[len(_ARGUMENTS) :], "<u4").tobytes())
        self._uc.reg_write(arm_const.UC_ARM_REG_SP, stack)
        self._uc.reg_write(arm_const.UC_ARM_REG_LR, self._return_address | 1)
        self._uc.emu_start(self._symbols[function], self._return_address)
        return int(self._uc.reg_read(arm_const.UC_ARM_REG_R0))

    def _total(self, blocks: Counter[_Block], jumps: int) -> Cost:
        instructions = cycles = 0
        for block, runs in blocks.items():
            cost = self._block_cost(block)
            instructions += runs * cost.instructions
            cycles += runs * cost.cycles
        return Cost(instructions, cycles + jumps * BRANCH_REFILL)

    def last_cost(self) -> Cost:
        return self._total(self._blocks, self._jumps)

    def cost_of(self, function: str, *arguments: int) -> Cost:
        self.call(function, *arguments)
        return self.last_cost()

    @property
    def watched_cost(self) -> Cost:
        """The total inside the watched functions, over every call so far."""
        return self._total(self._watched_blocks, self._watched_jumps)

    @property
    def stack_bytes(self) -> int:
        """The stack's high-water mark, over every call so far."""
        return len(self.read(_RAM, _STACK_SIZE).lstrip(_STACK_FILL))
