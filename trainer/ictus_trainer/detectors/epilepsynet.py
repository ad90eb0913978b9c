"""EpilepsyNet (Huang, Zanetti, Abtahi, Atienza and Aminifar, 2023).

A Siamese encoder learns to tell seizure-free windows from seizures, and a board gives a window
the class of its nearest signature. By default the seizures are all synthetic. `--recipe paper` is
the method as published.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.signal import butter, ellip
from sklearn.cluster import KMeans
from threadpoolctl import threadpool_limits

from ictus_device.kernels import BAND_WINDOW_SAMPLES, MAX_CLUSTERS, BandBaselines, encode
from ictus_device.model import Signal
from ictus_device.signatures import Signatures
from ictus_protocol import IctusError
from ictus_protocol.messages import Origin

from ..export.onnx_graph import quantised_graph
from ..export.onnx_layers import pack_network
from ..network.architecture import EncoderWeights, random_weights
from ..network.clips import Clips
from ..network.recipes import RECIPES
from ..progress import Progress
from ..signals import RATE_HZ, TEMPORAL_CHANNELS, eeg_signal
from .interface import Block, Examples, Fit, Options

_BAND_HZ = (1.0, 30.0)
_SIGNATURES = 5  # of each class, before any lesson
CAPACITY = 64
_MIN_WINDOWS = 16


def centres(embeddings: NDArray[np.int16], max_count: int, seed: int) -> NDArray[np.int16]:
    clusters = min(max_count, len(np.unique(embeddings, axis=0)))
    with threadpool_limits(1):  # threads would sum in an order that varies
        means = KMeans(clusters, n_init=4, random_state=seed).fit(embeddings.astype(float))
    return np.asarray(np.rint(means.cluster_centers_), np.int16)


def _mirrored_centres(
    free: NDArray[np.int16], seizures: NDArray[np.int16], max_count: int, seed: int
) -> list[NDArray[np.int16]]:
    """Return signatures in pairs that differ only in the sign of the log-odds.

    So the odds alone decide until a lesson comes. With each class's own centres, band levels
    would outweigh the odds, and every large artefact would be classified as a seizure.
    """
    shared = centres(np.concatenate([free, seizures])[:, 1:], max_count, seed)
    odds = max(1, round((np.median(seizures[:, 0]) - np.median(free[:, 0])) / 2))
    return [np.insert(shared, 0, signed, axis=1) for signed in (-odds, odds)]


def finish(weights: EncoderWeights, free: Clips, seizures: Clips, options: Options) -> Fit:
    """Quantise an encoder on these clips, and take its signatures from them."""
    recipe, capacity = RECIPES[options.recipe], options.signatures or CAPACITY
    graph = quantised_graph(weights, *(free + seizures).inputs())
    network = pack_network(graph)
    of_free, of_seizures = (encode(network, *clips.inputs()) for clips in (free, seizures))
    max_count = min(_SIGNATURES, capacity // 2)
    if recipe.odds_weight:
        by_class = _mirrored_centres(of_free, of_seizures, max_count, options.seed)
    else:
        by_class = [centres(each, max_count, options.seed) for each in (of_free, of_seizures)]
    is_seizure = np.repeat([False, True], [len(each) for each in by_class])
    origins = np.where(is_seizure & (recipe.real_share == 0), Origin.SYNTHETIC, Origin.TRAINING)
    signatures = Signatures.of(np.concatenate(by_class), is_seizure, origins, capacity)
    return Fit(network, recipe.alarm, graph, signatures)


def check_capacity(detector: str, options: Options) -> None:
    if not 2 <= (options.signatures or CAPACITY) <= MAX_CLUSTERS:
        raise IctusError(f"{detector} holds 2 to {MAX_CLUSTERS} signatures; change --signatures")


def band_passed_signal(options: Options, decimation: int) -> Signal:
    band_pass = np.concatenate(
        [
            butter(2, _BAND_HZ[0], "highpass", fs=RATE_HZ, output="sos"),
            # Mains would otherwise fold down to 14 or 4 Hz at decimation. This takes off 60 dB.
            ellip(6, 0.5, 60, _BAND_HZ[1], "lowpass", fs=RATE_HZ, output="sos"),
        ]
    )
    channels = options.channels or TEMPORAL_CHANNELS
    return eeg_signal(channels, options.step_or(), band_pass, decimation)


def filled(fit: Fit) -> Fit:
    """Repeat each class's signatures up to the capacity, which is the costliest case."""
    rows, half = fit.signatures.rows, fit.signatures.capacity // 2
    full = np.concatenate([np.resize(rows[rows["seizure"] == each], half) for each in (0, 1)])
    return replace(fit, signatures=replace(fit.signatures, rows=full))


class EpilepsyNetTrainer:
    alarm = RECIPES["default"].alarm

    def signal(self, options: Options) -> Signal:
        options.allow_only("epilepsynet", "epochs", "signatures", recipes=RECIPES)
        check_capacity("epilepsynet", options)
        return band_passed_signal(options, RECIPES[options.recipe].decimation)

    def prepare(self, blocks: Iterable[Block], signal: Signal) -> Iterator[NDArray[np.float32]]:
        baselines = BandBaselines(len(signal.channels), signal.step_s)
        for block in blocks:
            if signal.length == BAND_WINDOW_SAMPLES:
                clips = Clips(block.windows, baselines.follow(block.windows))
            else:
                clips = Clips.without_baselines(block.windows)
            yield clips[block.wanted].rows()

    def fit(self, examples: Examples, options: Options, progress: Progress) -> Fit:
        from ..network.training import train_encoder

        recipe, clips = RECIPES[options.recipe], Clips.from_rows(examples.inputs)
        if recipe.real_share:
            examples.need_both_classes(f"the recipe {options.recipe}")
        free, real = clips[~examples.is_seizure], clips[examples.is_seizure]
        if len(free) < _MIN_WINDOWS:
            raise IctusError(
                f"epilepsynet needs at least {_MIN_WINDOWS} seizure-free windows, but the "
                f"recordings have {len(free)}; add longer ones"
            )
        trained = train_encoder(free, real, recipe, options.epochs, options.seed, progress)
        return finish(trained.weights, trained.free, trained.seizures, options)

    def benchmark_fit(self) -> Fit:
        """A network's cost does not depend on its weights, so random ones serve."""
        rng, signal = np.random.default_rng(0), self.signal(Options())
        channels = len(signal.channels)
        weights = random_weights(RECIPES["default"].architecture, channels, rng)
        noise = rng.standard_normal((32, channels, signal.length), np.float32)
        free, seizures = (Clips.without_baselines(size_uv * noise) for size_uv in (20, 80))
        return filled(finish(weights, free, seizures, Options()))


TRAINER = EpilepsyNetTrainer()
