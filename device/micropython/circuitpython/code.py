"""Ictus: a seizure detector. Its pins and its front end are in ictus_pins.py."""

from ictus.heap import unload
from ictus.on_circuitpython import serve
from ictus.pins_file import read_pins

import ictus

# The package has loaded what only a program of your own would use.
del ictus.Decision, ictus.Detector
unload("ictus.detector")

pins = read_pins("BUTTON", "LED", "BUZZER", "FRONT_END", "SOURCE", "BLUETOOTH", "WIFI", "MQTT")
for name in ("bluetooth", "wifi", "mqtt"):
    if pins.pop(name):
        print("Ictus: no", name.upper() + ": it needs MicroPython")
serve(**pins)
