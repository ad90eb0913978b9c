"""A day of a wearer's files, from synthetic signals."""

from datetime import datetime

import edfio
import numpy as np

from tests.support.factories import RATE, write_edf

START = datetime(2027, 3, 4, 22, 58)
MARKS = [(60, None, "alarm"), (52, 30, "alarm signal"), (200, None, "press")]


def write_recording(path, marks=MARKS, start=START, seconds=300, names=("F7-T7", "F8-T8")):
    """Write a 100 µV sine at 2 Hz, as `ictus record` would with these marks."""
    wave = 100 * np.sin(4 * np.pi * np.arange(seconds * RATE) / RATE)
    return write_edf(
        path,
        dict.fromkeys(names, wave),
        annotations=[edfio.EdfAnnotation(*each) for each in marks],
        recording=edfio.Recording(startdate=start.date()) if start else None,
        starttime=start and start.time(),
    )
