"""The benchmark on this computer, in one core's CPU time, which other programs hardly disturb."""

import importlib.util
import multiprocessing
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import edfio
import numpy as np

from ictus_device.kernels import eglass_features
from ictus_device.model import DeviceModel, Signal
from ictus_device.pipeline import Decisions, Windows, cut, decide
from ictus_protocol import IctusError
from ictus_protocol.messages import State
from ictus_trainer.labeling import labeler_signal
from ictus_trainer.progress import Progress
from ictus_trainer.recordings import synthetic
from ictus_trainer.recordings.catalogue import open_recording
from ictus_trainer.recordings.montage import ECG
from ictus_trainer.recordings.recording import Recording, Span
from ictus_trainer.recordings.streams import stream_of
from ictus_trainer.scoring import decision_times_s

from ..runs.results import Result
from .signals import synthetic_eeg
from .timing import Metrics

HOURS = (2.4, 24.0)
_REPEATED_S = 360
_SEIZURE = Span(100, 30)
_WINDOWS = 100


def _write_recording(path: Path, signal: Signal, hours: float) -> None:
    generate = synthetic.generate_ecg if signal.channels == (ECG,) else synthetic.generate
    eeg = generate(np.random.default_rng(0), _REPEATED_S, _SEIZURE)
    count = round(hours * 3600) * synthetic.RATE_HZ
    channels = [
        edfio.EdfSignal.from_digital(
            np.resize(eeg[i % len(eeg)].round().astype(np.int16), count),
            synthetic.RATE_HZ,
            label=name,
            transducer_type="synthetic",
            physical_dimension="uV",
        )
        for i, name in enumerate(signal.channels)
    ]
    edfio.Edf(channels).write(path)


def _peak_mib() -> int:
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return round(peak / (1 << 20 if sys.platform == "darwin" else 1 << 10))


def _report(model: DeviceModel, recording: Recording, decisions: Decisions) -> Metrics:
    """Time the report. A benchmark model detects nothing, so add annotations and alarms."""
    times_s = decision_times_s(len(decisions), model.signal) % _REPEATED_S
    in_seizure = (times_s >= _SEIZURE.onset_s) & (times_s < _SEIZURE.end_s)
    decisions["seizure"] = in_seizure
    decisions["state"] = np.where(in_seizure, State.ALARM, State.OK)
    onsets_s = np.arange(_SEIZURE.onset_s, recording.duration_s, _REPEATED_S).tolist()
    seizures = tuple(Span(onset_s, _SEIZURE.duration_s) for onset_s in onsets_s)
    result = Result(replace(recording, seizures=seizures), model.signal, decisions)
    from ..report.run import run_report  # here, so that Matplotlib is not in detection's peak

    start_s = time.process_time()
    page = run_report(model, "the desktop", {recording.name: result})
    return {
        "report_cpu_s": round(time.process_time() - start_s, 3),
        "report_kib": round(len(page.encode()) / 1024),
        "peak_with_report_mib": _peak_mib(),
    }


def _detect(model_bytes: bytes, path: Path) -> Metrics:
    """Time a file's detection. Runs in its own process, so that the peak memory is its own."""
    model, start_s = DeviceModel(model_bytes), time.process_time()
    recording = open_recording(path)
    decisions = decide(model, stream_of(recording, model.signal))
    cpu_s = time.process_time() - start_s
    return {
        "cpu_s": round(cpu_s, 3),
        "times_real_time": round(len(decisions) * model.signal.step_s / cpu_s),
        "peak_mib": _peak_mib(),
        **_report(model, recording, decisions),
    }


def measure_detectors(models: Mapping[str, DeviceModel], progress: Progress) -> dict[str, Metrics]:
    """Return each detector's cost on a short and a long EDF file of a synthetic signal."""
    if sys.platform == "win32":
        raise IctusError("this benchmark cannot measure memory on Windows; run it under WSL")
    jobs = [(name, hours) for name in models for hours in HOURS]
    # A process that is spawned starts with its parent's peak; one from a fork server does not.
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([__name__])
    metrics: dict[str, Metrics] = {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "synthetic.edf")
        for name, hours in jobs:
            progress("Detecting", len(metrics), len(jobs))
            _write_recording(path, models[name].signal, hours)
            with ProcessPoolExecutor(1, context) as process:
                job = process.submit(_detect, models[name].data, path)
                metrics[f"{name}/{hours:g}h"] = job.result()
    return metrics


def has_feature_peers() -> bool:
    return all(map(importlib.util.find_spec, ("pywt", "antropy")))


def _with_pywavelets_and_antropy(windows: Windows) -> None:
    """Compute the 19 features that these two offer. The core is timed for all of its 63."""
    import antropy
    import pywt

    for x in windows.reshape(-1, windows.shape[-1]).astype(float):
        details = pywt.wavedec(x, "db4", level=7)[1:6]  # D7 to D3
        for detail in details:
            for order in (3, 5, 7):
                antropy.perm_entropy(detail, order)
        for detail in details[:2]:
            for share in (0.2, 0.35):
                antropy.sample_entropy(detail, 2, float(share * detail.std()))


def _seconds(compute: Callable[[Windows], object], windows: Windows) -> float:
    """Return the best of three runs, because antropy's JIT compiles on the first."""
    times_s = []
    for _ in range(3):
        start_s = time.process_time()
        compute(windows)
        times_s.append(time.process_time() - start_s)
    return min(times_s)


def measure_features() -> dict[str, Metrics]:
    """Return the cost of two channels' e-Glass features, a window a second."""
    signal = labeler_signal()
    ((windows, _),) = cut(signal, synthetic_eeg(signal, _WINDOWS + 3, Span(50, 30)))
    implementations: dict[str, Callable[[Windows], object]] = {"ictus": eglass_features}
    if has_feature_peers():
        implementations["pywavelets+antropy"] = _with_pywavelets_and_antropy
    return {
        f"features/{name}": {"times_real_time": round(len(windows) / _seconds(compute, windows))}
        for name, compute in implementations.items()
    }
