"""Small PyTorch networks with random weights, exported as a user would."""

import warnings

import torch
from torch import nn
from torch.nn import functional


class Apply(nn.Module):
    """Calls a function with the input and these modules."""

    def __init__(self, function, *modules):
        super().__init__()
        self.function, self.inner = function, nn.ModuleList(modules)

    def forward(self, x):
        return self.function(x, *self.inner)


def gru(pick, inputs, units, **options):
    """`pick` takes the sequence [1][step][unit] and the last states."""
    layer = nn.GRU(inputs, units, batch_first=True, **options)
    return Apply(lambda x, inner: pick(*inner(x.transpose(1, 2))), layer)


def scaled():
    return Apply(lambda x: x / 100)


# Each takes (1, 2, 256).
NETWORKS = {
    "plain": lambda: [
        *(scaled(), nn.Conv1d(2, 8, 7, padding=3), nn.BatchNorm1d(8), nn.ReLU(), nn.MaxPool1d(4)),
        *(nn.Conv1d(8, 16, 5, 2), nn.ReLU(), nn.Dropout(), nn.AdaptiveAvgPool1d(1), nn.Flatten()),
        *(nn.Linear(16, 9), nn.BatchNorm1d(9), nn.ReLU(), nn.Linear(9, 1)),
    ],
    "separable": lambda: [
        *(nn.BatchNorm1d(2), nn.Conv1d(2, 6, 16, groups=2, padding="same", bias=False), nn.ReLU()),
        *(nn.AvgPool1d(3), nn.Conv1d(6, 5, 1), nn.ReLU(), nn.BatchNorm1d(5)),
        *(nn.Conv1d(5, 5, 3, groups=5, dilation=2, padding=2), nn.AvgPool1d(4, 2, 1)),
        *(nn.Flatten(), nn.BatchNorm1d(5 * 42), nn.Linear(5 * 42, 1)),
    ],
    "recurrent": lambda: [
        *(scaled(), nn.Conv1d(2, 7, 8, 4), nn.ReLU(), nn.MaxPool1d(3, 2, 1, ceil_mode=True)),
        *(gru(lambda sequence, _: sequence[:, -1], 7, 5), nn.Linear(5, 1)),
    ],
    "stacked": lambda: [
        *(scaled(), nn.AvgPool1d(8), gru(lambda _, last: last[-1], 2, 6, num_layers=2)),
        *(nn.ReLU(), nn.Linear(6, 1, bias=False), Apply(lambda x: x.squeeze())),
    ],
    "causal": lambda: [
        Apply(lambda x: functional.pad((3 - x[:, :, 10:]) * 0.01, (4, 0))),
        *(nn.Conv1d(2, 4, 3, dilation=2), nn.ReLU(), nn.Conv1d(4, 6, 3, 3, groups=2)),
        gru(lambda sequence, _: sequence, 6, 4, bias=False),
        *(nn.Linear(4, 3), Apply(lambda x: x.mean(1)[:, 1])),
    ],
    "maximum": lambda: [
        *(nn.ReLU(), Apply(lambda x: x[:, 1:]), nn.Conv1d(1, 3, 9), nn.BatchNorm1d(3)),
        *(nn.MaxPool1d(5, ceil_mode=True), nn.ReLU(), nn.Conv1d(3, 1, 2)),
        Apply(lambda x: x.amax(-1)),
    ],
    "adaptive": lambda: [
        *(
            scaled(),
            nn.Conv1d(2, 4, 5, padding=2),
            nn.AdaptiveMaxPool1d(8),
            nn.AdaptiveAvgPool1d(4),
        ),
        *(nn.Conv1d(4, 4, 2), nn.AdaptiveMaxPool1d(1), Apply(lambda x: x.view(x.size(0), -1))),
        *(nn.Linear(4, 2), Apply(lambda x: x[:, 1] - 0.5)),
    ],
}


def seeded(name):
    """Return the network, with batch statistics of noise as large as EEG."""
    torch.manual_seed(0)
    network = nn.Sequential(*NETWORKS[name]())
    for module in network.modules():
        if isinstance(module, nn.BatchNorm1d):
            module.momentum = 1
            nn.init.uniform_(module.weight, -2, 2)
            nn.init.uniform_(module.bias, -1, 1)
    with warnings.catch_warnings(action="ignore"):
        network(5 + 60 * torch.randn(8, 2, 256))
    return network.eval()


def export(network, path, shape=(1, 2, 256), dynamo=False, **options):
    """The older exporter is the default here, because the newer takes seconds."""
    with warnings.catch_warnings(action="ignore"):
        torch.onnx.export(
            network, (torch.zeros(shape),), path, dynamo=dynamo, verbose=False, **options
        )
    return path
