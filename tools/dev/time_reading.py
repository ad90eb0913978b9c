"""Measures the time and memory that reading a recording takes. Needs Linux and 4 GB in TMPDIR."""

import gzip
import re
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import edfio
import numpy as np

from ictus_device.stream import split
from ictus_trainer.recordings.catalogue import read_recording
from ictus_trainer.recordings.streams import stream_of
from ictus_trainer.signals import TEMPORAL_CHANNELS, unfiltered_signal

_HOURS = (2.4, 24)
_TILE_S = 60


def _write(path: Path, channels: tuple[str, ...], signals: int, rate_hz: int, hours: float) -> None:
    """Repeat a minute of noise."""
    noise = np.random.default_rng(0).normal(0, 50, (signals, _TILE_S * rate_hz))
    names = [*channels, *(f"X{index}" for index in range(len(channels), signals))]
    tile = edfio.Edf(
        [
            edfio.EdfSignal(x, rate_hz, label=name, physical_dimension="uV")
            for name, x in zip(names, noise, strict=True)
        ]
    ).to_bytes()
    header_size, seconds = 256 * (signals + 1), round(hours * 3600)
    with path.open("wb") as file:
        file.write(tile[:236] + b"%-8d" % seconds + tile[244:header_size])
        for _ in range(seconds // _TILE_S):
            file.write(tile[header_size:])


def _write_gzipped(path: Path, hours: float) -> None:
    _write(path, TEMPORAL_CHANNELS, 2, 256, hours)
    path.write_bytes(gzip.compress(path.read_bytes(), 1))


def _write_table(path: Path, hours: float) -> None:
    noise = np.random.default_rng(0).normal(0, 50, (256, 2))
    second = "".join(f"@.{n * 390625:08},{a:.2f},{b:.2f}\n" for n, (a, b) in enumerate(noise))
    with path.open("w", encoding="ascii") as file:
        file.write("time (s),F7-T7 (uV),F8-T8 (uV)\n")
        file.writelines(second.replace("@", str(n)) for n in range(round(hours * 3600)))


_FILES: dict[str, Callable[[Path, float], None]] = {
    "2 signals at 256 Hz": lambda path, h: _write(path, TEMPORAL_CHANNELS, 2, 256, h),
    "23 at 256 Hz, as CHB-MIT": lambda path, h: _write(path, TEMPORAL_CHANNELS, 23, 256, h),
    "35 at 512 Hz, as Siena": lambda path, h: _write(path, ("F7", "T3", "F8", "T4"), 35, 512, h),
    "2 at 256 Hz, gzipped": _write_gzipped,
    "2 at 256 Hz and a time, as CSV": _write_table,
}


def _read(path: Path) -> tuple[float, float]:
    """Return the best of three speeds, in times real time, and the process's peak in MB."""
    signal, times_s = unfiltered_signal(TEMPORAL_CHANNELS, step_s=1), []
    for _ in range(3):
        began_s = time.process_time()
        samples = sum(map(len, split(stream_of(read_recording(path), signal), 64 * signal.step)))
        times_s.append(time.process_time() - began_s)
    (peak_kib,) = re.findall(rb"VmHWM:\s*(\d+)", Path("/proc/self/status").read_bytes())
    return samples / signal.rate_hz / min(times_s), int(peak_kib) * 1024 / 1e6


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "noise"
        for name, write in _FILES.items():
            for hours in _HOURS:
                write(path, hours)
                with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
                    speed, peak_mb = fresh.submit(_read, path).result()
                print(f"{name}, {hours:g} h: {speed:,.0f} times real time, {peak_mb:.0f} MB")


if __name__ == "__main__":
    main()
