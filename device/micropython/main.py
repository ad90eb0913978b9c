"""Ictus: a seizure detector. Its pins, its front end and its radios are in ictus_pins.py."""

from ictus.on_micropython import serve
from ictus.pins_file import read_pins

serve(**read_pins("BUTTON", "LED", "BUZZER", "BLUETOOTH", "FRONT_END", "SOURCE", "WIFI", "MQTT"))
