"""Detects seizures in two amplified EEG channels on a Pico's GP26 and GP27, and learns on a press.

The timer's `hard` option takes MicroPython 1.26 or later. Only an isolated, battery-powered
amplifier may be connected to a person.
"""

from array import array

import machine

import ictus

UV_PER_ADC_COUNT = 3.3e6 / 65536 / 1000  # behind an amplifier with a gain of 1,000
RING = 2048  # samples per channel; a decision or a lesson must not take longer than these
WRAP = 1 << 24

left, right = machine.ADC(26), machine.ADC(27)
button = machine.Pin(15, machine.Pin.IN, machine.Pin.PULL_UP)
ring, written, consumed = array("H", bytearray(4 * RING)), 0, 0

detector = ictus.Detector("model.bin")
samples = array("H", bytearray(4 * detector.step))
scale = UV_PER_ADC_COUNT / detector.uv_per_count
print(detector.engine, "engine,", detector.history_s, "s of history")


def sample(timer: object) -> None:
    global written
    ring[2 * (written % RING)] = left.read_u16()
    ring[2 * (written % RING) + 1] = right.read_u16()
    written = (written + 1) % WRAP


timer = machine.Timer(freq=detector.rate_hz, callback=sample, hard=True)
while True:
    while (written - consumed) % WRAP < detector.step:
        machine.idle()
    for i in range(len(samples)):
        samples[i] = round(ring[(2 * consumed + i) % len(ring)] * scale) & 0xFFFF
    overrun = (written - consumed) % WRAP > RING
    decision = detector.skip(detector.step) if overrun else detector.feed(samples)
    consumed = (consumed + detector.step) % WRAP
    if decision:
        print(decision.time_s, decision.state)
    if detector.history_s and not button.value():
        seizure = detector.label()
        print(f"learned {seizure.onset_s} to {seizure.end_s} s" if seizure else "nothing found")
