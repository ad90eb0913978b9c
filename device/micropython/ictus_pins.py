"""Your wiring and your radios. `ictus flash` never overwrites this file.

The button goes between its pin and ground. The LED and an active buzzer are on when their pins are
high. A pin is an id for `machine.Pin` on MicroPython, or a name in `board` on CircuitPython. None
is for a part that is not wired. Only a battery may power a board that is connected to a person.
"""

# ruff: noqa: C408

import sys

BUTTON: object = None
LED: object = None
BUZZER: object = None
# An ADS1299 or an ADS1292. `spi` is the number of MicroPython's bus.
FRONT_END: "dict[str, object] | None" = None
# Or a signal of your own: an object with start(signal), read() and stop().
SOURCE: object = None

if sys.implementation.name == "circuitpython":
    import board

    BUTTON, BUZZER = ("D5", "D6") if hasattr(board, "D5") else ("GP15", "GP14")
    LED = "LED"
    if hasattr(board, "GP7"):
        FRONT_END = dict(sck="GP2", mosi="GP3", miso="GP4", cs="GP5", drdy="GP6", reset="GP7")
elif sys.platform == "rp2":
    BUTTON, LED, BUZZER = 15, "LED", 14
    FRONT_END = dict(spi=0, sck=2, mosi=3, miso=4, cs=5, drdy=6, reset=7)
elif sys.platform == "esp32":
    BUTTON, LED, BUZZER = 0, 2, 4  # the BOOT button, and the LED of many boards

# The radios need MicroPython.
# A name such as "Ictus" turns Bluetooth on. Anyone in range can read the state.
BLUETOOTH: "str | None" = None
# Such as ("network", "password").
WIFI: "tuple[str, str] | None" = None
# Such as dict(url="mqtts://kim@broker.example", password="...", name="kim", ca_file="ca.der").
MQTT: "dict[str, object] | None" = None
