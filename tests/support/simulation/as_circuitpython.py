"""CircuitPython's modules on an RP2040. As there, a pin can be claimed only once."""

import gc

import world
from world import Namespace, adc, module

_claimed, _events = set(), []


class Claim:
    def __init__(self, *pins):
        if _claimed & set(pins):
            raise ValueError("in use")
        self.pins = pins
        _claimed.update(pins)

    def deinit(self):
        _claimed.difference_update(self.pins)


class DigitalInOut(Claim):
    def switch_to_output(self, value=False):
        world.set_level(self.pins[0], value)

    value = property(None, switch_to_output)


class SPI(Claim):
    def try_lock(self):
        assert self.pins == (world.SCK, world.MOSI, world.MISO)

    def configure(self, baudrate, polarity, phase):
        assert (polarity, phase) == (0, 1)
        self.write_readinto = adc.exchange


class StateMachine(Claim):
    def __init__(self, program, rate_hz, **options):
        names = ("first_in_pin", "first_set_pin", "jmp_pin", "first_sideset_pin")
        super().__init__(*[options[name] for name in names])
        assert self.pins == (world.MISO, world.CS, world.DRDY, world.SCK)
        self._frame_bytes = (program[2] & 31) + 1

    def background_read(self, loop):
        world.pio_sink(loop, self._frame_bytes)

    def deinit(self):
        adc.sink = None
        super().deinit()


class Port:
    in_waiting = property(lambda _: world.wait_for_line() and len(world.received))

    def __init__(self):
        self.read, self.write = world.take, world.sent.extend


class Watchdog:
    mode = property(None, lambda self, _: world.start_watchdog(1000 * self.timeout))
    feed = staticmethod(world.feed_watchdog)


def _keys(pins, value_when_pressed, pull):
    def on_edge():
        closed = world.levels[pins[0]] == value_when_pressed
        _events.append(Namespace(pressed=closed, timestamp=world.milliseconds()))

    world.handlers[pins[0]] = on_edge
    return Namespace(events=Namespace(get=lambda: _events.pop(0) if _events else None))


def _sleep(duration_s):
    """The wait for the line has already let its 10 ms pass."""
    world.advance(0 if duration_s == 0.01 else round(duration_s * 1e6))


def start():
    module("board", LED=world.LED, **{f"GP{number}": number for number in range(16)})
    module("digitalio", DigitalInOut=DigitalInOut, Pull=Namespace(UP=1))
    module("busio", SPI=SPI)
    module("rp2pio", StateMachine=StateMachine)
    module("keypad", Keys=_keys)
    module("supervisor", ticks_ms=world.milliseconds)
    module("usb_cdc", data=Port())
    module("time", sleep=_sleep)
    module("watchdog", WatchDogMode=Namespace(RESET=2))
    module(
        "microcontroller",
        watchdog=Watchdog(),
        cpu=Namespace(reset_reason=world.reset_cause),
        ResetReason=Namespace(WATCHDOG="watchdog"),
    )
    module("gc", collect=gc.collect, mem_free=gc.mem_free)  # it has no threshold
    world.commands["gc"] = gc
    gc.collect()
    print("free", gc.mem_free())
    world.run("code.py", "RP2040")
