"""Ictus: gives the serial port and the drive to code.py, unless the button is held at reset.

Only one side can write to the drive. Hold the button, or start in safe mode, to change its files
from a computer and to get the console back.
"""

import time

import board
import digitalio
import storage
import usb_cdc
from ictus.pins_file import read_pins


def is_held(pin: object) -> bool:
    try:
        with digitalio.DigitalInOut(getattr(board, pin) if isinstance(pin, str) else pin) as button:
            button.switch_to_input(digitalio.Pull.UP)
            time.sleep(0.05)  # for the pull-up to charge a long wire or a debouncing capacitor
            return not button.value
    except (AttributeError, TypeError, ValueError):  # it has no button, or no such pin
        return False


if not is_held(read_pins("BUTTON")["button"]):
    # Some chips have too few USB endpoints for a console beside the link.
    usb_cdc.enable(console=False, data=True)
    storage.remount("/", readonly=False)
