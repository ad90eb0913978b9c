"""Train a small PyTorch network, import it, and run it on an emulated Nucleo.

    python examples/own_network.py CHBMIT OUT [--port renode]

CHBMIT is a folder of CHB-MIT's cases, such as the excerpt. The first five cases train the network,
and three others test it. This needs PyTorch and onnxscript, and Renode for the default port.
"""

import argparse
from pathlib import Path

import numpy as np
import onnxruntime
import torch
from torch import nn

import ictus

SIGNAL = {"input_rate_hz": 64, "band_hz": (1, 25)}
WINDOW_S, BATCH = 4, 64


class Network(nn.Module):
    """From (batch, 2, 256) in microvolts to one logit."""

    def __init__(self):
        super().__init__()
        self.features = nn.Sequential(
            *(nn.Conv1d(2, 12, 9, padding=4), nn.BatchNorm1d(12), nn.ReLU(), nn.MaxPool1d(4)),
            nn.Conv1d(12, 12, 5, padding=2, groups=12),
            *(nn.Conv1d(12, 16, 1), nn.BatchNorm1d(16), nn.ReLU(), nn.AvgPool1d(8)),
        )
        self.gru = nn.GRU(16, 12, batch_first=True)
        self.head = nn.Linear(12, 1)

    def forward(self, microvolts):
        states, _ = self.gru(self.features(microvolts / 100).transpose(1, 2))
        return self.head(states[:, -1])


def read_cases(folder, numbers):
    return [ictus.read(path) for n in numbers for path in sorted(folder.glob(f"chb{n:02}/*.edf"))]


def windows_of(recording):
    """These are filtered as on a board, so the network trains on what it will see there."""
    return ictus.windows(recording, window_s=WINDOW_S, **SIGNAL)


def fit(recordings, epochs):
    parts = list(map(windows_of, recordings))
    samples = torch.from_numpy(np.concatenate([each.samples for each in parts]))
    is_seizure = torch.from_numpy(np.concatenate([each.is_seizure for each in parts]))
    torch.manual_seed(0)
    torch.set_num_threads(1)
    network = Network()
    optimiser = torch.optim.AdamW(network.parameters(), 3e-3)
    loss = nn.BCEWithLogitsLoss(pos_weight=(~is_seizure).sum() / is_seizure.sum())
    for _ in range(epochs):
        for batch in torch.randperm(len(samples)).split(BATCH):
            optimiser.zero_grad()
            loss(network(samples[batch])[:, 0], is_seizure[batch].float()).backward()
            optimiser.step()
    return network.eval()


def agreement(path, model, recordings):
    """Return whether the model gives each window the class that the float network does."""
    session, agrees = onnxruntime.InferenceSession(path), []
    for recording in recordings:
        windows = windows_of(recording)
        scores = ictus.detect(recording, model=model).to_frame().set_index("onset_s").score
        for window, score in zip(windows.samples, scores[windows.onsets_s], strict=True):
            (logit,) = session.run(None, {"microvolts": window[None]})
            agrees.append((logit.item() > 0) == (score > 0.5))
    return agrees


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("chbmit", type=Path)
    parser.add_argument("out", type=Path)
    parser.add_argument("--port", default="renode", help="any board, as for `ictus replay`")
    parser.add_argument("--epochs", type=int, default=12)
    given = parser.parse_args()
    given.out.mkdir(parents=True, exist_ok=True)
    trained_on, unseen = read_cases(given.chbmit, range(1, 6)), read_cases(given.chbmit, (7, 8, 9))

    path, example = given.out / "net.onnx", torch.zeros(1, 2, 256)
    torch.onnx.export(fit(trained_on, given.epochs), (example,), path, verbose=False)
    model = ictus.import_network(path, trained_on, **SIGNAL)
    model.save(given.out / "net.ictus")

    agrees = agreement(path, model, unseen)
    print(f"unseen people: {sum(agrees)} of {len(agrees)} windows agree with onnxruntime")
    scored = ictus.evaluate(unseen, model={"net": model}, jobs=1)
    print(
        scored.to_frame()[["gmean", "seizures", "seizures_found", "false_alarms", "seizure_free_s"]]
    )

    with ictus.connect(given.port) as board:
        board.install(model)
        on_the_board = board.replay(unseen[0]).to_frame()
    on_the_desktop = ictus.detect(unseen[0], model=model).to_frame()
    same = (on_the_board == on_the_desktop).all(axis=1)
    print(f"{board.name}: {same.sum()} of {len(same)} decisions equal the desktop's")


if __name__ == "__main__":
    main()
