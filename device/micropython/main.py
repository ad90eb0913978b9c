"""Ictus: a seizure detector on this board's serial port. Its pins are in ictus_pins.py."""

from ictus.on_micropython import serve

import ictus_pins

# That file is the user's and outlasts upgrades, so it may lack any of these.
serve(*[getattr(ictus_pins, name, None) for name in ("BUTTON", "LED", "BUZZER", "BLUETOOTH")])
