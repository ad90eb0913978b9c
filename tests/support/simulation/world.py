"""What surrounds a simulated board: its clock, its pins, its ADC, and the test that drives them.

It runs on the board's interpreter. Time passes only while the board waits for its serial line. The
test sends a line with an expression and a duration, and gets a line back once that has passed.
"""

# ruff: noqa: PTH107, PTH123

import json
import os
import sys

SCK, MOSI, MISO, CS, DRDY, RESET, BUZZER, BUTTON, LED = 2, 3, 4, 5, 6, 7, 14, 15, 25
FRAME_US = 4000

commands = {}
levels = {DRDY: 1, BUTTON: 1}
handlers = {}
received, sent = bytearray(), bytearray()
now_us, until_us, result = 0, 0, None
watchdog_us = fed_us = 0
masked = False  # interrupts
lit_us = 0


def command(function):
    commands[function.__name__] = function
    return function


def ask(*message):
    print("@" + json.dumps(message))
    return json.loads(sys.stdin.readline())


if sys.platform == "qemu":
    from machine import mem32

    mem32[0x40000008] = mem32[0x40000004] = 0x3FFFFFFF
    mem32[0x40000000] = 1
    _ = mem32[0x40004000]  # QEMU offers the UART no input until its data register is read

    def _reset():
        mem32[0xE000ED0C] = 0x05FA0004  # SYSRESETREQ
        while True:
            pass

    def _ticks():
        return -mem32[0x40000004]  # of 40 instructions
else:

    def _reset():
        raise SystemExit

    def _ticks():
        return 0


_resumed, busy_ticks, unfed_ticks, longest_ticks = _ticks(), 0, 0, 0


def _count_busy():
    global _resumed, busy_ticks, unfed_ticks
    passed, _resumed = _ticks() - _resumed & 0x3FFFFFFF, _ticks()
    busy_ticks, unfed_ticks = busy_ticks + passed, unfed_ticks + passed


@command
def instructions():
    """Return all that the board has run, and the most between two feedings of the watchdog."""
    return 40 * busy_ticks, 40 * longest_ticks


@command
def forget_longest():
    global longest_ticks
    longest_ticks = 0


def feed_watchdog():
    global fed_us, unfed_ticks, longest_ticks
    _count_busy()
    fed_us, longest_ticks, unfed_ticks = now_us, max(longest_ticks, unfed_ticks), 0


def start_watchdog(timeout_ms):
    global watchdog_us, unfed_ticks
    assert timeout_ms <= 8388
    _count_busy()
    watchdog_us, unfed_ticks = 1000 * timeout_ms, 0
    feed_watchdog()


@command
def reset(cause="power"):
    global watchdog_us
    watchdog_us = 0
    with open("reset_cause", "w") as file:
        file.write(cause)
    print('@["reset"]')
    _reset()


try:
    with open("reset_cause") as _file:
        reset_cause = _file.read()
    os.remove("reset_cause")
except OSError:
    reset_cause = "power"


class Adc:
    """An ADS1299-4 or an ADS1292 that plays codes.bin: two channels of three bytes a row."""

    def __init__(self):
        with open("adc.json") as file:
            self.is_1292 = json.load(file)["part"] == "ADS1292"
        self._codes = open("codes.bin", "rb")  # noqa: SIM115
        self._rows = self._codes.seek(0, 2) // 6
        self.plugged, self.powered_us, self.period_us = True, 0, FRAME_US
        self.status = self.starts = self.first_row = self._row = 0
        self.sink = None  # takes each frame in place of DRDY's interrupt, as PIO does
        self.reset()

    def reset(self):
        self.registers = bytearray(24)
        self.registers[:2] = b"\x53\x02" if self.is_1292 else b"\x3c\x96"
        self._continuous, self.next_us, self.frame = True, None, bytearray(15)
        self._charged = now_us - self.powered_us > 1_500_000  # VCAP1

    def exchange(self, data, answer):
        assert levels[CS] == 0
        opcode = data[0] if self.plugged else 0
        if opcode in (0x10, 0x11):
            self._continuous = opcode == 0x10
        elif opcode == 0x08:
            assert self._charged
            assert self.registers[1] == (0x01 if self.is_1292 else 0x96)
            self.next_us, self.starts = now_us + 4 * FRAME_US, self.starts + 1
            self.first_row = self._row = self.next_us // FRAME_US
        elif opcode >> 5 == 1 and not self._continuous:
            answer[2] = self.registers[opcode & 31]
        elif opcode >> 5 == 2 and not self._continuous:
            self.registers[opcode & 31] = data[2]

    def convert(self):
        self.next_us += self.period_us
        self._codes.seek(self._row % self._rows * 6)
        self._row += 1
        status = 0xC00000 ^ self.status
        self.frame[:9] = status.to_bytes(3, "big") + self._codes.read(6)
        if self.sink:
            self.sink(self.frame)
        else:
            levels[DRDY] = 0


adc = commands["adc"] = Adc()


@command
def plug(plugged):
    adc.plugged, adc.powered_us = plugged, now_us
    adc.reset()


def set_level(pin, level):
    levels[pin] = int(level)
    if pin == RESET and not level:
        adc.reset()


def _interrupt():
    if not (masked or levels[DRDY]) and handlers.get(DRDY):
        handlers[DRDY]()


@command
def advance(duration_us):
    """As a command, this is time for which the board computes."""
    global now_us, lit_us
    end_us = now_us + duration_us
    while adc.next_us is not None and adc.next_us <= end_us:
        now_us = adc.next_us
        adc.convert()
        _interrupt()
    now_us, lit_us = end_us, lit_us + duration_us * levels.get(LED, 0)
    if watchdog_us and now_us - fed_us > watchdog_us:
        reset("watchdog")


@command
def mask_interrupts(duration_us):
    global masked
    masked = True
    advance(duration_us)
    masked = False
    _interrupt()


@command
def press(closed):
    levels[BUTTON] = int(not closed)
    handlers[BUTTON]()


@command
def receive(text):
    received.extend(bytes.fromhex(text))


def wait_for_line():
    """Return whether there are bytes to read."""
    global until_us, result, lit_us, _resumed
    _count_busy()
    if now_us >= until_us and not received:
        expression, duration_us = ask("done", result, sent.hex(), levels.get(BUZZER), lit_us)
        sent[:], lit_us = b"", 0
        result = eval(expression, commands)
        until_us = now_us + duration_us
    if not received:
        advance(10_000)
    _resumed = _ticks()
    return bool(received)


def take(size):
    taken, received[:] = bytes(received[:size]), received[size:]
    return taken


def milliseconds():
    return now_us // 1000 + (1 << 29) - 5000 & (1 << 29) - 1  # it wraps soon after the start


def pio_sink(ring, frame_bytes):
    """Store frames and marks as the PIO program does, which test_pio.py runs."""
    at, mark = 0, 77

    def store(frame):
        nonlocal at, mark
        mark = mark - 1 & 127
        ring[at : at + frame_bytes] = frame[:frame_bytes]
        ring[at + frame_bytes] = 128 | mark
        at = (at + frame_bytes + 1) % len(ring)

    adc.sink = store


class Namespace:
    def __init__(self, **members):
        for name, member in members.items():
            setattr(self, name, member)


def module(name, **members):
    sys.modules[name] = Namespace(**members)


def run(path, platform):
    """Run a start-up file, which sees `sys` with this platform and the simulated line."""
    line = Namespace(buffer=Namespace(read=take, write=sent.extend))
    kept = {name: getattr(sys, name) for name in ("implementation", "modules", "maxsize", "path")}
    module("sys", platform=platform, stdin=line, stdout=line, **kept)
    with open(path) as file:
        exec(file.read(), {"__name__": "__main__"})
