"""PyTorch's networks, through ONNX, against what PyTorch itself computes."""

import numpy as np
import onnx
import pytest
import torch
from scipy.signal import welch
from torch import nn

from ictus_device.pipeline import cut, trace
from ictus_device.stream import to_samples
from ictus_protocol import IctusError
from ictus_protocol.messages import SCORE_ONE
from ictus_trainer.importing.importer import import_network, signal_for
from ictus_trainer.importing.network_file import read_network
from ictus_trainer.recordings.catalogue import open_annotated
from ictus_trainer.recordings.streams import stream_of
from ictus_trainer.signals import network_signal
from tests.support.own_networks import NETWORKS, Apply, export, gru, seeded

EXPORTERS = [False, pytest.param(True, marks=pytest.mark.slow)]


@pytest.fixture(scope="module")
def recordings(patients):
    return open_annotated([patients])[:2]


def logit_errors(network, path, recordings):
    """Quantise on one recording. Return the errors on another, and the logits' own spread."""
    opened = read_network(path)
    device = import_network(opened, signal_for(opened, 64), recordings[:1]).device
    stream = stream_of(recordings[1], device.signal)
    windows = np.concatenate([each for each, _ in cut(device.signal, stream)])
    with torch.no_grad():
        expected = network(torch.from_numpy(windows)).numpy().ravel()
    scores = trace(device, stream).decisions["score"] / SCORE_ONE
    told = np.abs(expected) < 4  # beyond that a score is too coarse to give the logit
    assert told.sum() > 10
    return np.log(scores[told] / (1 - scores[told])) - expected[told], np.ptp(expected)


@pytest.mark.parametrize("dynamo", EXPORTERS)
@pytest.mark.parametrize("name", NETWORKS)
def test_the_quantised_network_gives_pytorchs_logits(name, dynamo, recordings, tmp_path):
    network = seeded(name)
    path = export(network, tmp_path / "net.onnx", dynamo=dynamo)
    errors, spread = logit_errors(network, path, recordings)
    assert spread > 0.015
    assert np.abs(errors).max() < 0.002 + 0.02 * spread


@pytest.mark.parametrize(
    "options",
    [
        {"opset_version": 11},
        {"do_constant_folding": False, "keep_initializers_as_inputs": True},
        {"input_names": ["x"], "dynamic_axes": {"x": {0: "batch"}}},
    ],
    ids=lambda options: [*options][-1],
)
def test_the_exporters_options_do_not_matter(options, recordings, tmp_path):
    network = nn.Sequential(*seeded("plain")[:7], gru(lambda x, _: x[:, -1], 16, 1)).eval()
    path = export(network, tmp_path / "net.onnx", **options)
    errors, spread = logit_errors(network, path, recordings)
    assert np.abs(errors).max() < 0.002 + 0.02 * spread


def test_weights_in_a_second_file_are_read_and_missed(tmp_path):
    whole = read_network(export(seeded("plain"), tmp_path / "whole.onnx"))
    path, stored = tmp_path / "net.onnx", {"location": "net.onnx.data", "size_threshold": 64}
    onnx.save(onnx.load(whole.path), path, save_as_external_data=True, **stored)
    first, second = (each.layers[0].filters[0].weights for each in (whole, read_network(path)))
    assert np.array_equal(first, second)
    (tmp_path / "net.onnx.data").write_bytes(b"short")
    with pytest.raises(IctusError, match="not valid ONNX"):
        read_network(path)
    (tmp_path / "net.onnx.data").unlink()
    with pytest.raises(IctusError, match=r"its weights are in net\.onnx\.data"):
        read_network(path)


def broken_convolution():
    layer = nn.Conv1d(2, 2, 3)
    nn.init.constant_(layer.weight, np.nan)
    return layer


REFUSED = {
    "no Elu and no Tanh operator; use 1-D": lambda: [nn.ELU(), nn.Tanh()],
    "no Sigmoid operator; if it is the last": lambda: [nn.Sigmoid()],
    "no LSTM operator": lambda: [Apply(lambda x, m: m(x)[0], nn.LSTM(256, 2))],
    "no Pow operator": lambda: [Apply(lambda x: x**3)],
    "is a 2-D convolution": lambda: [Apply(lambda x: x[:, None]), nn.Conv2d(1, 2, (2, 3))],
    "its Add .* joins two signals": lambda: [Apply(lambda x, m: x + m(x), nn.Conv1d(2, 2, 1))],
    "starts a second branch": lambda: [
        Apply(lambda x, a, b: torch.cat([a(x), b(x)], 1), nn.Conv1d(2, 2, 1), nn.Conv1d(2, 2, 1))
    ],
    "is bidirectional": lambda: [gru(lambda x, _: x, 2, 2, bidirectional=True)],
    "has an initial state": lambda: [
        Apply(lambda x, m: m(x.permute(2, 0, 1), torch.ones(1, 1, 2))[0], nn.GRU(2, 2))
    ],
    "check its batch_first": lambda: [Apply(lambda x, m: m(x.transpose(1, 2))[0], nn.GRU(2, 2))],
    "pads with other than zeroes": lambda: [nn.Conv1d(2, 2, 3, 1, 1, padding_mode="reflect")],
    "set count_include_pad": lambda: [nn.AvgPool1d(3, 1, 1, count_include_pad=False)],
    "set ceil_mode=False": lambda: [nn.AvgPool1d(3, ceil_mode=True)],
    "does not run along time": lambda: [Apply(lambda x: x.mean(1))],
    "takes the signal in place of": lambda: [Apply(lambda x: torch.ones(1, 2) @ x)],
    r"has the shape \(1, 2\)": lambda: [nn.Flatten(), nn.Linear(512, 2)],
    "has 4,608 inputs to each output": lambda: [
        nn.Conv1d(2, 18, 1),
        nn.Flatten(),
        nn.Linear(4608, 1),
    ],
    "past the limit of 64 layers": lambda: [nn.MaxPool1d(2, 1) for _ in range(65)],
    "weights that are not finite": lambda: [broken_convolution()],
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_a_board_cannot_run_is_refused_by_name(message, tmp_path):
    path = export(nn.Sequential(*REFUSED[message]()).eval(), tmp_path / "net.onnx")
    with pytest.raises(IctusError, match=f"net.onnx: .*{message}"):
        read_network(path)


def test_an_input_of_another_shape_or_type_is_refused(tmp_path):
    path = tmp_path / "net.onnx"
    for shape, message in (
        ((1, 512), r"shape \(1, 512\)"),
        ((8, 2, 256), r"shape \(8, 2, 256\)"),
        ((1, 256, 2), "256 channels of 2 samples"),
    ):
        with pytest.raises(IctusError, match=message):
            read_network(export(nn.ReLU(), path, shape))
    with pytest.raises(IctusError, match=r"shape \(1, 2, any\)"):
        read_network(export(nn.ReLU(), path, input_names=["x"], dynamic_axes={"x": {2: "n"}}))
    with pytest.raises(IctusError, match="1 inputs and 2 outputs"):
        read_network(export(Apply(lambda x: (x.relu(), x * 2)), path))


def test_a_damaged_file_gives_a_message_or_a_network(tmp_path):
    path, rng = tmp_path / "net.onnx", np.random.default_rng(0)
    whole, refused = export(seeded("recurrent"), path).read_bytes(), 0
    for trial in range(300):
        damaged = bytearray(whole[: rng.integers(len(whole))] if trial % 10 == 0 else whole)
        damaged[rng.integers(len(damaged))] = rng.integers(256)
        path.write_bytes(damaged)
        try:
            read_network(path)
        except IctusError:
            refused += 1
    assert 100 < refused < 300


@pytest.mark.parametrize(
    ("rate_hz", "source_hz"), [(256, 256), (128, 256), (32, 256), (100, 200), (250, 250)]
)
def test_the_input_has_the_networks_rate_and_no_alias(rate_hz, source_hz):
    signal = network_signal(["C3-P3"], rate_hz, 4 * rate_hz - 3)
    assert (signal.rate_hz, signal.length, signal.step_s) == (source_hz, 4 * rate_hz, 1)
    time_s = np.arange(12 * source_hz) / source_hz
    microvolts = 100 * np.sin(2 * np.pi * 5 * time_s)
    microvolts += 100 * np.sin(2 * np.pi * 0.75 * rate_hz * time_s) * (source_hz > rate_hz)
    ((windows, _),) = cut(signal, [to_samples(microvolts[:, None], signal.uv_per_count)])
    hz, power = welch(windows[-1, 0], rate_hz, "boxcar", 4 * rate_hz, scaling="spectrum")
    assert np.sqrt(2 * power[hz == 5]) == pytest.approx(100, rel=0.02)
    assert np.sqrt(2 * power[hz != 5].max()) < 0.5
