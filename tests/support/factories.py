"""Small models, signals and files whose right answers are known by construction."""

import csv
import struct
import zlib

import edfio
import numpy as np

from ictus_device._core import lib
from ictus_device.extractor import Extractor
from ictus_device.model import CASCADE_HEADER, AlarmRule, DeviceModel
from ictus_device.pipeline import cut, trace
from ictus_device.signatures import Signatures
from ictus_device.stream import to_samples
from ictus_protocol.messages import SCORE_ONE, STATES, Origin
from ictus_trainer.detectors import by_name
from ictus_trainer.detectors.ecg import LEVEL_LENGTHS
from ictus_trainer.detectors.interface import Options
from ictus_trainer.recordings import synthetic
from ictus_trainer.recordings.recording import Recording, Span
from ictus_trainer.signals import ecg_signal

RATE = 256
UV_PER_COUNT = 0.25
TOTAL_POWER = lib.ICTUS_EGLASS_TOTAL_POWER
SEIZURE = Span(12, 14)
ECG_RATE = 200
ECG_SIGNAL = ecg_signal()
RACING = Span(85, 65)
PROMPT = AlarmRule(threshold=5000, smoothing=1, raise_after=1, release_after=1)


def signal_of(detector, **options):
    return by_name(detector).trainer().signal(Options(**options))


def subforest(nodes, roots=(0,), leaves=(0, 1), indices=(TOTAL_POWER,)):
    packed = struct.pack("<4I", len(indices), len(roots), len(nodes), len(leaves))
    packed += struct.pack(f"<{len(indices)}H{len(indices) % 2 * 2}x{len(roots)}i", *indices, *roots)
    packed += b"".join(struct.pack("<bxhhh", *node) for node in nodes)
    return packed + bytes(leaves) + bytes(-len(leaves) % 4)


def forest_body(nodes, roots=(0,), **rest):
    return struct.pack("<I", len(roots)) + subforest(nodes, roots, **rest)


def loudness_model(alarm=PROMPT, trees=1, **options):
    """A forest that scores 1 when the first channel's power passes 2^12 µV², and otherwise 0."""
    body = forest_body([(0, 12 * 1024, -1, -2)] * trees, range(trees))
    return DeviceModel.assemble(1, alarm, signal_of("forest", **options), body)


def pulse_model(signal=ECG_SIGNAL, last_feature=LEVEL_LENGTHS[1] - 1):
    """It always goes on to level 2, which says whether the heart beats over 90 times a minute."""
    fast = forest_body([(0, round(np.log2(90) * 1024), -1, -2)], indices=(0, last_feature))
    never = forest_body([(0, 0, -1, -1)], indices=(0,))
    body = CASCADE_HEADER.pack(2, SCORE_ONE, LEVEL_LENGTHS[1]) + never + never + fast
    return DeviceModel.assemble(4, PROMPT, signal, body)


def trainers_vectors(stream):
    """Return the trainer's feature vectors of an ECG's fault-free windows."""
    windows, faults = map(np.concatenate, zip(*cut(ECG_SIGNAL, stream), strict=True))
    return Extractor(4, ECG_SIGNAL).extract(
        windows[faults == 0], np.flatnonzero(faults == 0) * ECG_SIGNAL.step
    )


def decisions_and_vectors(model, stream):
    return trace(model, stream)[:2]


def with_network(signal, network, free, seizure, capacity=64):
    """An EpilepsyNet with these embeddings as its own signatures."""
    is_seizure = np.arange(len(free) + len(seizure)) >= len(free)
    origins = np.where(is_seizure, Origin.SYNTHETIC, Origin.TRAINING)
    signatures = Signatures.of(np.concatenate([free, seizure]), is_seizure, origins, capacity)
    return DeviceModel.assemble(2, PROMPT, signal, network, signatures)


def with_crc(data):
    """Give tampered model bytes a valid CRC, so that the checks behind it are reached."""
    return bytes(data[:-4]) + struct.pack("<I", zlib.crc32(data[:-4]))


def tone(*parts):
    """Return samples of a 6 Hz wave on two channels, from pairs of seconds and microvolts."""
    amplitude = np.concatenate([np.full(round(s * RATE), uv) for s, uv in parts])
    wave = amplitude * np.sin(2 * np.pi * 6 * np.arange(len(amplitude)) / RATE)
    return to_samples(np.column_stack([wave, wave]), UV_PER_COUNT)


def synthetic_eeg(seconds=40, seizure=SEIZURE, seed=99):
    return to_samples(synthetic.generate(np.random.default_rng(seed), seconds, seizure).T, 0.25)


def synthetic_ecg(seconds=150, seizure=RACING, seed=99):
    ecg = synthetic.generate_ecg(np.random.default_rng(seed), seconds, seizure, ECG_RATE)
    return to_samples(ecg.T, 1.0)


def states(decisions):
    """Return a letter a decision: o for ok, w for warning, a for alarm and f for fault."""
    return "".join(STATES[state][0] for state in decisions["state"])


def write_edf(path, signals, rate=RATE, unit="uV", **options):
    """Write (name, values) pairs, or a dict of them."""
    pairs = signals.items() if isinstance(signals, dict) else signals
    path.parent.mkdir(parents=True, exist_ok=True)
    made = [edfio.EdfSignal(x, rate, label=label, physical_dimension=unit) for label, x in pairs]
    edfio.Edf(made, **options).write(path)
    return path


def write_gapped_edf(path, signals, after_s, gap_s):
    """Write EDF+D with one gap. Record times keep their number of digits."""
    content = write_edf(path, signals, annotations=[]).read_bytes().replace(b"EDF+C", b"EDF+D", 1)
    seconds = len(next(iter(signals.values()))) // RATE
    for second in reversed(range(after_s, seconds)):
        content = content.replace(b"+%d\x14\x14" % second, b"+%d\x14\x14" % (second + gap_s))
    path.write_bytes(content)
    return path


def named(path, duration_s=10**5, start=None):
    """A recording with no file and no signals, to find annotations for."""
    return Recording(path, (), (Span(0, duration_s),), start, dict)


def read_table(path):
    return list(csv.DictReader(path.read_text().splitlines(), delimiter="\t"))
