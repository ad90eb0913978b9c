"""A front end's bus on MicroPython's rp2 port, which masks interrupts while it writes its flash.

So PIO reads the frames, and DMA stores them, with no help from the processor.
"""

from array import array

import machine
import rp2
import uctypes

from .pio_program import PIO_HZ, program
from .spi_bus import SpiBus

if False:  # for type checkers
    from typing import Any

    word: Any = None  # the assembler's own name

_WRITE_ADDRESS_TRIGGER = 11  # a DMA channel's register, AL2_WRITE_ADDR_TRIG


def _assemble(opcodes: "array[int]") -> object:
    """The assembler hides the function's globals, so it may name no constant or builtin."""

    def listing() -> None:
        for opcode in opcodes:
            word(opcode).side(opcode >> 12 & 1)

    pio = rp2.PIO
    return rp2.asm_pio(sideset_init=pio.OUT_LOW, set_init=pio.OUT_HIGH, fifo_join=pio.JOIN_RX)(
        listing
    )


class Rp2Bus(SpiBus):
    _machine: "Any" = None
    _channels: "Any" = ()

    def end_capture(self) -> None:
        if self._machine:
            self._machine.active(0)
            rp2.PIO(self._number // 4).remove_program(self._program)
        for channel in self._channels:
            channel.close()
        self._machine, self._channels = None, ()

    def _claim(self) -> None:
        """Wi-Fi takes a state machine, and some of its block's room for programs."""
        pins = self.spi_pins
        for number in range(8):
            try:
                self._machine = rp2.StateMachine(
                    number, self._program, PIO_HZ, in_base=pins["miso"], set_base=self.cs,
                    jmp_pin=self.drdy, sideset_base=pins["sck"],
                )  # fmt: skip
            except (OSError, ValueError):
                continue
            self._number: int = number
            return
        raise RuntimeError("no PIO state machine is free")

    def capture(self, ring: memoryview, frame_bytes: int) -> None:
        self.spi_pins["mosi"].init(machine.Pin.OUT, value=0)
        self._program = _assemble(program(frame_bytes))
        self._claim()
        # At the ring's end one channel starts the other, which points it at the beginning again.
        self._channels = rewind, store = rp2.DMA(), rp2.DMA()
        self._beginning = array("I", [uctypes.addressof(ring)])
        rewind.config(
            read=self._beginning,
            write=store.registers[_WRITE_ADDRESS_TRIGGER:],
            count=1,
            ctrl=rewind.pack_ctrl(inc_read=False, inc_write=False),
        )
        request = self._number // 4 * 8 + 4 + self._number % 4  # DREQ_PIOn_RXm
        control = store.pack_ctrl(size=0, inc_read=False, treq_sel=request, chain_to=rewind.channel)
        store.config(read=self._machine, write=ring, count=len(ring), ctrl=control, trigger=True)
        self._machine.active(1)
