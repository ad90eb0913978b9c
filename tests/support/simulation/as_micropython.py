"""MicroPython's `machine`, `time` and `select`, and the rp2 port's own modules."""

import sys

import world
from world import Namespace, adc, levels, module

import micropython

try:
    import select as real_select
    from time import gmtime
except ImportError:  # QEMU's port has neither
    real_select = gmtime = None

_TICKS = (1 << 30) - 1


class Pin:
    IN, OUT, PULL_UP, IRQ_FALLING, IRQ_RISING = 0, 1, 1, 4, 8

    def __init__(self, number, mode=None, pull=None, value=None):
        self.number = world.LED if number == "LED" else number
        if self.number not in range(30):
            raise ValueError("invalid pin")
        self.init(mode, value)

    def init(self, mode, value=None):
        if value is not None:
            self.value(value)

    def value(self, level=None):
        return levels[self.number] if level is None else world.set_level(self.number, level)

    def irq(self, handler, trigger=0, hard=False):
        def call():
            micropython.heap_lock()  # as in a hard interrupt
            try:
                handler(self)
            finally:
                micropython.heap_unlock()

        assert hard or not handler
        world.handlers[self.number] = handler and call


class SPI:
    def __init__(self, number, baudrate, polarity, phase, sck, mosi, miso):
        assert (polarity, phase) == (0, 1)
        assert baudrate <= 1_000_000
        assert (sck.number, mosi.number, miso.number) == (world.SCK, world.MOSI, world.MISO)
        self.write_readinto = adc.exchange

    def readinto(self, frame):
        assert levels[world.CS] == 0
        levels[world.DRDY] = 1
        for i in range(len(frame)):
            frame[i] = adc.frame[i]


class WDT:
    def __init__(self, timeout):
        world.start_watchdog(timeout)
        self.feed = world.feed_watchdog


class Poller:
    def register(self, stream, event):
        self._stream, self._event = stream, event

    def poll(self, timeout_ms):
        if hasattr(self._stream, "buffer"):
            return world.wait_for_line() if timeout_ms else bool(world.received)
        if not real_select:
            return True
        poller = real_select.poll()
        poller.register(self._stream, self._event)
        return poller.poll(timeout_ms)


class Rp2Watchdog:
    """The registers CTRL and SCRATCH4, as `machine.mem32`."""

    def __getitem__(self, address):
        scratch = 0x6AB73121 * (world.reset_cause == "watchdog")
        return {0x40058000: bool(world.watchdog_us) << 30, 0x4005801C: scratch}[address]

    def __setitem__(self, address, value):
        if address == 0x40058000 and not value >> 30 & 1:
            world.watchdog_us = 0


class StateMachine:
    def __init__(self, number, program, rate_hz, in_base, set_base, jmp_pin, sideset_base):
        if number == 0:
            raise ValueError("StateMachine claimed by external resource")
        pins = [each.number for each in (in_base, set_base, jmp_pin, sideset_base)]
        assert pins == [world.MISO, world.CS, world.DRDY, world.SCK]
        self.number, self._frame_bytes = number, (program[2] & 31) + 1

    def active(self, on):
        adc.sink = None
        if on:
            rewind, store = DMA.open
            assert store.ctrl == {"size": 0, "inc_read": False, "treq_sel": 4 + self.number} | {
                "chain_to": rewind.channel
            }
            assert (store.read, store.count, store.trigger) == (self, len(store.write), True)
            assert (rewind.write[0], rewind.read[0], rewind.count) == (11, 0x20001000, 1)
            world.pio_sink(store.write, self._frame_bytes)


class DMA:
    open = []  # noqa: RUF012
    registers, pack_ctrl = tuple(range(16)), dict

    def __init__(self):
        self.channel = len(DMA.open)
        DMA.open.append(self)

    def config(self, read, write, count, ctrl, trigger=False):
        self.read, self.write, self.count, self.ctrl = read, write, count, ctrl
        self.trigger = trigger

    def close(self):
        DMA.open.remove(self)


class PIO:
    OUT_LOW, OUT_HIGH, JOIN_RX = 2, 3, 2

    def __init__(self, number):
        self.remove_program = lambda program: None


def asm_pio(**options):
    def assemble(listing):
        opcodes, names = [], listing.__globals__
        names["word"] = lambda opcode: opcodes.append(opcode) or Namespace(side=bool)
        listing()
        return opcodes

    return assemble


def _sleep_us(duration_us):
    world.advance(duration_us)


def start(platform):
    causes = ("watchdog", "software") if platform == "rp2" else ("watchdog",)
    module(
        "machine",
        Pin=Pin,
        SPI=SPI,
        WDT=WDT,
        WDT_RESET=3,
        RTC=lambda: Namespace(datetime=lambda now: world.commands.update(rtc=now)),
        mem32=Rp2Watchdog(),
        reset=lambda: world.reset("software"),
        reset_cause=lambda: 3 if world.reset_cause in causes else 1,
    )
    module(
        "time",
        ticks_ms=world.milliseconds,
        ticks_us=lambda: world.now_us & _TICKS,
        ticks_add=lambda ticks, delta: ticks + delta & _TICKS,
        ticks_diff=lambda new, old: new - old & _TICKS,
        sleep_us=_sleep_us,
        sleep_ms=lambda duration_ms: _sleep_us(1000 * duration_ms),
        gmtime=gmtime,
    )
    module("select", poll=Poller, POLLIN=1, POLLOUT=4)
    module("rp2", StateMachine=StateMachine, DMA=DMA, PIO=PIO, asm_pio=asm_pio)
    module("uctypes", addressof=lambda buffer: 0x20001000)
    module("micropython", kbd_intr=int)
    if "radios.py" in __import__("os").listdir():
        __import__("radios")
    try:
        world.run("main.py", platform)
    except KeyboardInterrupt:
        print("REPL")
    except Exception as error:
        sys.print_exception(error)
    while True:
        world.wait_for_line()
