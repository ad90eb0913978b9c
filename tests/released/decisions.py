"""Digests of the decisions that each stored model makes on a generated signal.

    python decisions.py MODEL_FOLDER WORK_FOLDER

prints them for whichever Ictus is on the path. The signal is made of integers alone, so it is the
same on every machine and with every version of NumPy.
"""

import csv
import hashlib
import sys
from contextlib import redirect_stdout
from pathlib import Path

MODELS = ("cascade", "ecg", "epilepsynet", "forest", "knn")
COLUMNS = ("onset", "duration", "score", "seizure", "state", "level")
EEG_RATE_HZ, ECG_RATE_HZ = 256, 200


def noise(state):
    """Yield integers from -10 to 10, from a linear congruential generator."""
    while True:
        state = (1103515245 * state + 12345) % 2**31
        yield (state >> 16) % 21 - 10


def eeg_uv(seed):
    """Yield 120 s of coloured noise, with a 4 Hz rhythm from 40 to 75 s and flat at 100 s."""
    background = 0
    for index, step in zip(range(120 * EEG_RATE_HZ), noise(seed), strict=False):
        second = index // EEG_RATE_HZ
        background = background * 31 // 32 + step
        rhythm = abs(index % 64 - 32) * 12 - 192 if 40 <= second < 75 else 0
        yield 0 if 100 <= second < 103 else background + rhythm


def ecg_uv():
    """Yield 300 s of beats at about 67 a minute, and at 120 from 150 to 220 s."""
    jitter, until_beat = noise(3), 0
    for index in range(300 * ECG_RATE_HZ):
        if until_beat == 0:
            until_beat = (100 if 150 <= index // ECG_RATE_HZ < 220 else 180) + next(jitter) // 2
        until_beat -= 1
        yield max(0, 1000 - 200 * abs(until_beat - 50)) + next(jitter)


def digest(model, folder):
    """Run `ictus detect`, and hash the released columns of its windows table."""
    from ictus_tools.cli import main

    if model.stem == "ecg":
        rate_hz, signals = ECG_RATE_HZ, {"ECG": ecg_uv()}
    else:
        rate_hz, signals = EEG_RATE_HZ, {"F7-T7": eeg_uv(1), "F8-T8": eeg_uv(2)}
    recording = folder / f"{model.stem}.csv"
    with recording.open("w", newline="") as file:
        csv.writer(file).writerows([signals, *zip(*signals.values(), strict=True)])
    options = ("--rate", rate_hz, "--unit", "uV", "--model", model, "--out", folder)
    try:
        with redirect_stdout(sys.stderr):
            main(["detect", *map(str, (recording, *options))])
    except SystemExit as stop:
        if stop.code:
            raise
    with (folder / f"{model.stem}_windows.tsv").open() as file:
        rows = [[row.get(name) for name in COLUMNS] for row in csv.DictReader(file, delimiter="\t")]
    return hashlib.sha256(repr(rows).encode()).hexdigest()


if __name__ == "__main__":
    models, work = map(Path, sys.argv[1:])
    for name in MODELS:
        print(name, digest(models / f"{name}.ictus", work))
