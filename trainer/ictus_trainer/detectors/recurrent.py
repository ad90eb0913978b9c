"""The recurrent EpilepsyNet, which is the shipped model's detector.

It keeps EpilepsyNet's contrastive encoder and signatures (Huang and others, 2023), and departs from
it in three ways. It reads spectra, since an encoder of waveforms learns its patients by heart. A
GRU gives it a memory of tens of seconds, since one window cannot tell a seizure from an artefact.
And the network gives the log-odds, which a wearer's signatures adjust within a guard's limits.
"""

from dataclasses import replace

import numpy as np

from ictus_device.model import AlarmRule, Signal
from ictus_device.pipeline import cut
from ictus_device.signatures import Signatures
from ictus_protocol import IctusError
from ictus_protocol.messages import Fault, Origin

from ..export.adjustment import pack_adjustment, references
from ..export.onnx_graph import EMBEDDING, quantise
from ..export.onnx_layers import QuantisedGraph
from ..export.recurrent import SPECTRA, STATE, pack_body, step_graph
from ..progress import Progress
from ..recordings.patients import person_of
from ..recordings.recording import Recording
from ..recordings.streams import stream_of
from ..recurrent.corpus import MIN_BACKGROUND_S, SECOND, Corpus, identifier
from ..recurrent.embedding import reference_candidates
from ..recurrent.recipe import Recipe
from ..recurrent.sample import Sample
from ..recurrent.sequences import FREE, SEIZURE
from ..recurrent.spectrogram import BANDS, INPUTS
from ..recurrent.weights import Trained, random_weights
from .epilepsynet import CAPACITY, band_passed_signal, check_capacity, filled
from .interface import Examples, Fit, Options

_SIGNATURES = 5  # of each class, before any lesson


class RecurrentTrainer:
    alarm = AlarmRule(threshold=6000, smoothing=1, raise_after=4, release_after=30)

    def __init__(self, recipe: Recipe) -> None:
        self.recipe = recipe

    def signal(self, options: Options) -> Signal:
        options.allow_only("recurrent", "epochs", "signatures")
        check_capacity("recurrent", options)
        signal = band_passed_signal(options, decimation=4)
        if signal.step_s != 1:
            raise IctusError("recurrent decides once a second; leave --step out")
        if len(signal.channels) > 2:
            raise IctusError("recurrent takes one or two channels; give fewer --channels")
        return signal

    def examples_of(self, recording: Recording, signal: Signal) -> Examples:
        """Return every second that has no lost sample, in order."""
        by_second = replace(signal, window=signal.step)
        parts, lost = [np.empty(0, SECOND)], [np.empty(0, bool)]
        for windows, faults in cut(by_second, stream_of(recording, signal)):
            parts.append(np.zeros(len(windows), SECOND))
            parts[-1]["samples"] = windows  # one channel is given twice
            lost.append(faults & Fault.LOST > 0)
        seconds, is_lost = np.concatenate(parts), np.concatenate(lost)
        seconds["starts_run"] = np.append(True, is_lost)[:-1]
        seconds["person"] = identifier(person_of(recording.case))
        seconds["source"] = identifier(max(each.rate_hz for each in recording.channels))
        is_seizure, middles_s = np.zeros(len(seconds), bool), np.arange(len(seconds)) + 0.5
        for seizure in recording.seizures or ():
            is_seizure |= (seizure.onset_s <= middles_s) & (middles_s < seizure.end_s)
        return Examples(seconds[~is_lost], is_seizure[~is_lost])

    def fit(self, examples: Examples, options: Options, progress: Progress) -> Fit:
        from ..recurrent.training import train_network

        corpus = Corpus.of(examples.inputs, examples.is_seizure)
        if not corpus.backgrounds:
            raise IctusError(
                f"recurrent needs seizure-free EEG that lasts over {MIN_BACKGROUND_S} s without a "
                "gap; add longer recordings"
            )
        recipe = replace(self.recipe, epochs=options.epochs or self.recipe.epochs)
        trained = train_network(corpus, recipe, options.seed, progress)
        origin = Origin.TRAINING if corpus.seizures else Origin.SYNTHETIC
        return self.export(trained, origin, options)

    def export(self, trained: Trained, seizure_origin: int, options: Options) -> Fit:
        """Quantise the network, and take its references and signatures from its sample."""
        channels, capacity = len(self.signal(options).channels), options.signatures or CAPACITY
        spectra = np.ascontiguousarray(trained.inputs[:, :channels].swapaxes(2, 3))
        graph = quantise(
            step_graph(trained.weights, channels), {SPECTRA: spectra, STATE: trained.states}
        )
        head, sample = trained.weights.head, trained.sample
        vectors = sample.features @ head.weight.T + head.bias
        step = QuantisedGraph(graph).scale_of(EMBEDDING)
        candidates = [each / step for each in reference_candidates(vectors, sample.classes)]
        adjustment = pack_adjustment(self.recipe.guard, candidates, step, options.seed)

        count = min(_SIGNATURES, capacity // 2)
        free, seizures = (references(each, count, options.seed) for each in candidates)
        own = np.rint(np.concatenate([free, seizures])).astype(np.int16)
        own[:, 0] = 0  # the radius
        is_seizure = np.repeat([False, True], [len(free), len(seizures)])
        origins = np.where(is_seizure, seizure_origin, Origin.TRAINING)
        signatures = Signatures.of(own, is_seizure, origins, capacity)
        return Fit(pack_body(graph, adjustment), self.alarm, graph, signatures)

    def benchmark_fit(self) -> Fit:
        """A network's cost does not depend on its weights, so random ones serve."""
        rng = np.random.default_rng(0)
        inputs = rng.standard_normal((32, 32, 2, BANDS, INPUTS), np.float32)
        states = np.tanh(rng.standard_normal((32, 32, self.recipe.units), np.float32))
        classes = np.resize(np.array([FREE, SEIZURE], np.int8), (32, 32)).T
        sample = Sample.of(states, inputs, classes)
        trained = Trained(random_weights(self.recipe, rng), sample, inputs[0], states[0])
        return filled(self.export(trained, Origin.TRAINING, Options()))


TRAINER = RecurrentTrainer(Recipe())
