"""Valid inputs for the harnesses to start from, and the models and signals that they load."""

import struct
from dataclasses import replace
from functools import cache

import numpy as np

from ictus_device.model import DeviceModel, padded
from ictus_device.pipeline import trace
from ictus_device.signatures import Signatures
from ictus_protocol.frames import MAX_PAYLOAD, Frame
from ictus_protocol.messages import OWN_CONFIDENCE, Action, Origin, Request
from ictus_trainer.models.model_file import PRETRAINED, PRETRAINED_1, load_model
from tests.support.cascades import loudness_cascade
from tests.support.chains import chain_model
from tests.support.factories import (
    PROMPT,
    loudness_model,
    pulse_model,
    signal_of,
    synthetic_ecg,
    synthetic_eeg,
)

SIGNALS = 5  # as in rig.h
EEG = synthetic_eeg()[:, [0, 0]]
FREE_WINDOWS, SEIZURE_WINDOWS = [1, 3, 5, 30], [16, 18, 20]  # indices in EEG


def _layer(kind, filters=0, width=0, stride=0):
    return struct.pack("<4H2h", kind, filters, width, stride, -128, 127)


def _convolution(rng, inputs, filters, width=1, stride=1):
    weights = rng.integers(-127, 128, filters * width * inputs, np.int8).tobytes()
    rescales = struct.pack("<3i", 0, 1 << 30, 38) * filters
    return _layer(1, filters, width, stride) + rescales + padded(weights)


def _network(*layers):
    return struct.pack("<If2h", len(layers), 0.05, -128, 127) + b"".join(layers)


def _tiny_network(channels):
    """One layer of each kind, and a dense one."""
    rng = np.random.default_rng(0)
    return _network(
        _convolution(rng, channels, 2, 5, 4),
        _layer(2) + struct.pack("<3i", 0, 1 << 30, 36),
        _layer(3, 19 * channels) + struct.pack("<f", 0.1),
        _convolution(rng, 2 + 19 * channels, 4),
    )


def _tiny_recurrent(units=4):
    """An encoder of two values, the GRU's two products, a head of four, and four references."""
    rng = np.random.default_rng(0)
    stages = [(3, 2, 48), (4, 3 * units), (units, 3 * units), (units + 2 * 24, 4)]
    networks = b"".join(_network(_convolution(rng, *stage)) for stage in stages)
    header = struct.pack("<2I4f", units, len(networks), 0.05, 0.1, 0.05, 0.2)
    adjustment = struct.pack("<3f4H", 0.1, 3.5, 8, 60, 10, 2, 2)
    return header + networks + adjustment + rng.integers(-127, 128, 4 * 4, np.int8).tobytes()


def _with_three_rules(model):
    """Return the model in format 2."""
    low, high = replace(PROMPT, raise_after=3), replace(PROMPT, threshold=2000)
    return model.with_alarms({"normal": PROMPT, "low": low, "high": high})


def _model_with_signatures(detector_id, signal, body, length):
    """Return a model whose signatures are windows of EEG, so that it raises an alarm on that."""

    def assemble(vectors):
        is_seizure = np.arange(len(vectors)) >= len(FREE_WINDOWS)
        signatures = Signatures.of(vectors, is_seizure, Origin.TRAINING, capacity=8)
        return DeviceModel.assemble(detector_id, PROMPT, signal, body, signatures)

    blank = assemble(np.zeros((len(FREE_WINDOWS + SEIZURE_WINDOWS), length), np.int16))
    return assemble(trace(blank, [EEG]).vectors[FREE_WINDOWS + SEIZURE_WINDOWS])


@cache
def small_models():
    """One of each detector, by its number."""
    network_signal = load_model(PRETRAINED_1).device.signal
    models = [
        loudness_model(trees=2),
        _model_with_signatures(2, network_signal, _tiny_network(2), 4),
        _model_with_signatures(3, signal_of("knn"), b"", 12),
        pulse_model(),
        loudness_cascade(),
        _with_three_rules(_model_with_signatures(6, network_signal, _tiny_recurrent(), 4)),
    ]
    return {model.detector_id: model for model in models}


def fixtures():
    signals = {"signal256": EEG[:, 0].tobytes(), "signal200": synthetic_ecg().tobytes()}
    return signals | {f"model{number}": model.data for number, model in small_models().items()}


def model_seeds():
    network, knn = small_models()[2], small_models()[3]
    one_channel = replace(network.signal, channels=("C3-P3",), step=network.signal.window // 16)
    models = [
        *small_models().values(),
        chain_model(),
        load_model(PRETRAINED).device,
        load_model(PRETRAINED_1).device,
        _with_three_rules(small_models()[1]),
        DeviceModel.assemble(2, PROMPT, one_channel, _tiny_network(1), network.signatures),
        knn.with_signatures(replace(knn.signatures, capacity=len(knn.signatures.rows))),
    ]
    learning = 130  # the body's own signal, with the top bit set
    choices = [*range(SIGNALS), learning]
    seeds = [model.data[:-1] + bytes([choice]) for model in models for choice in choices]
    return [*seeds, knn.data[:4] + b"\3" + knn.data[5:], knn.data[:6] + b"\x1f" + knn.data[7:]]


def link_seeds():
    raw, request, stray, repeat, damaged, signal, upload, wait, reset, live, button = (
        bytes([step]) for step in range(11)
    )

    def frame(kind, layout="", *values):
        return struct.pack(f"<BH{layout}", kind, struct.calcsize(f"<{layout}"), *values)

    def ask(*arguments):
        return request + frame(*arguments)

    def act(action, seconds=0):
        return ask(Request.ACT, "HH", action, seconds)

    hello = Frame(Request.HELLO, 0xFFFF, b"\1\0").encode()
    overlong = Frame(Request.SAMPLES, 1, b"\1" * MAX_PAYLOAD).encode()[:-1] + b"\2\1\0"
    status, seconds = ask(Request.STATUS), signal + b"\xc0"
    reads = [ask(kind, "I", 0) for kind in (Request.MODEL_READ, Request.SIGNATURES_READ)]
    reads += [ask(Request.EVENTS_READ, "I", 0), ask(Request.LABEL_READ, "HHI", 1, 0, 0)]
    reads += [ask(kind, "I", 0) for kind in (Request.DATED_EVENTS_READ, Request.SIGNAL_READ)]
    reads += [ask(Request.CLIP_READ, "II", cell, 0) for cell in (0, 1)]
    scripts = [
        [ask(Request.CLOCK, "I", 1_800_000_000), act(Action.PRESS, 12), seconds * 3, *reads],
        [ask(Request.SETTINGS, "HBBHBBHH", 12, 0, 0, 0, 0, 0, 0, 30), seconds * 6, status],
        [act(Action.CONFIRM, 12), repeat, *reads, act(Action.UNDO), act(Action.FORGET)],
        [act(Action.CONFIRM, 12), seconds * 9, act(Action.REJECT), ask(Request.UNDO, "I", 1)],
        [act(Action.ACKNOWLEDGE), act(Action.PRESS, 12), button + b"\4", act(Action.REJECT)],
        [ask(Request.SETTINGS, "HBBH", 12, 1, 1, OWN_CONFIDENCE), act(Action.PRESS)],
        [ask(Request.SETTINGS, "HBBH", 12, 1, 0, 0), seconds * 9, act(Action.REJECT)],
        [ask(Request.SETTINGS, "HBBHBBH", 12, 1, 0, 0, 2, 2, 1), seconds * 4, reset, status],
        [ask(Request.SETTINGS, "HBBHBBH", 12, 0, 0, 0, *point) for point in ((3, 0, 0), (1, 0, 0))],
        [act(Action.MUTE, 9), seconds * 6, status, wait + struct.pack("<I", 20_000), status],
        [ask(Request.GAP, "I", 200), ask(Request.SAMPLES, "4h", 1, 2, 3, 4), ask(Request.STOP)],
        [reset, status, live + b"\0", live + b"\x40", live + b"\x80"],
        [raw + struct.pack("<H", len(hello)) + hello, status, ask(Request.RESTART)],
        [raw + struct.pack("<H", len(overlong)) + overlong],
        [damaged + frame(Request.STATUS) + b"\3\0\7", repeat, stray + b"\5\0" + frame(2)],
        [ask(Request.SAMPLES, f"{MAX_PAYLOAD + more}s", b"\1" * 600) for more in (0, 1)],
    ]
    count = len(small_models())  # the start of that number has no model
    seeds = [bytes([start]) + b"".join(script) for start in range(count + 1) for script in scripts]
    uploads = (upload + struct.pack("<BH2s", index, 0, b"IC") for index in range(count))
    return seeds + [bytes([count]) + each + ask(Request.START) + seconds * 2 for each in uploads]


def store_seeds():
    log, lesson, undo, forget, upload, withdraw, *others = (bytes([step]) for step in range(13))
    cut, kill, rot, entry, ring_record, commit_header, decide = others

    def scribble(at, data=b""):
        return struct.pack("<HB", at, len(data)) + data

    seizure, rejection = lesson + b"\6\2", lesson + b"\7\1"
    updates = [log + b"\x20\x30", log + b"\x23\0", seizure, undo, rejection, withdraw + b"\1"]
    updates += [forget, upload + b"\1"]
    failures = [
        b"",
        log + b"\0\xff" + log + b"\1\x20",
        kill + b"\x09\0",
        kill + b"\x14\1",  # the page of the second set of signatures
        rot + b"\x08" + scribble(70, b"rot"),
        entry + struct.pack("<IB", 1000, 0) + scribble(36, b"\x09"),
        entry + struct.pack("<IB", 1000, 0) + scribble(2, b"\3"),
        log + b"\x21\1" + entry + struct.pack("<IB", 1000, 0) + scribble(52, b"\xbf\xff") + decide,
        ring_record + b"\0\0" + scribble(44, b"\x55\x55") + decide,
        upload + b"\2" + commit_header + b"\0" + scribble(8, b"\7"),
    ]
    scripts = [[seizure, failure, *updates] for failure in failures]
    scripts += [[seizure, cut + b"\4\0\x0f", update, seizure, decide] for update in updates]
    scripts.append([seizure * 14, undo, upload + b"\0", rejection * 5])
    starts = [chip * len(small_models()) + model for chip, model in enumerate((1, 2, 5, 1))]
    return [bytes([start]) + b"".join(script) for start in starts for script in scripts]


def button_seeds():
    def press(kind):
        return bytes([kind, 50, 0, 1, 50, 0, 1])

    gestures = ([0], [0, 1], [0, 0, 0], [2], [3], [0, 2], [0] * 4)
    starts = (b"\0\1\0\0", b"\xff\x0f\x0a\3\x40\x08\xff")
    return [
        start + bytes([len(each)]) + b"".join(map(press, each))
        for start in starts
        for each in gestures
    ]


def resampler_seeds():
    rng = np.random.default_rng(0)
    return [bytes([choice, 8]) + rng.bytes(600) for choice in range(16)]


def fifo_seeds():
    def burst(loose=0):
        return struct.pack("<4B3s3s", 0, 200, loose, 7, b"\1\2", b"\3\4")

    lose, drain, interrupted = b"\1\x20", b"\2\0", b"\3\2" + (b"\5" + burst()[2:]) * 2
    scripts = [
        (burst() + drain) * 7,
        burst() * 9 + interrupted + burst(),
        burst() + lose + burst(0xF1) + drain + burst(0xF2) + interrupted,
    ]
    return [bytes([model, 56]) + each for model in range(len(small_models())) for each in scripts]


def port_seeds():
    def port(page, write, slot_size=16384, history_s=100, clips=2, ram_size=2**20):
        kept = history_s, 2, 4, clips
        return struct.pack("<10I", page, write, slot_size, page, *kept, 2**20, ram_size)

    sound = [port(*each) for each in ((64, 32), (256, 1), (4096, 16), (8192, 4))]
    return [*sound, port(2048, 8, 2048, 60, 0), port(3000, 8), port(2048, 8, ram_size=3000)]


SEEDS = {
    "link": link_seeds,
    "model": model_seeds,
    "store": store_seeds,
    "port": port_seeds,
    "fifo": fifo_seeds,
    "resampler": resampler_seeds,
    "button": button_seeds,
}
