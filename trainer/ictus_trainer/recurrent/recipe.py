"""The recurrent EpilepsyNet's hyperparameters. `python -m dev.everyday` tries others."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Guard:
    """How far lessons reach. Pairs are by class, and distances are in the embedding's units."""

    references: tuple[int, int] = (64, 80)
    clearances: tuple[float, float] = (0.02, 0.35)  # that a radius keeps from a reference
    max_radius: float = 1.25
    slope: float = 25.0  # log-odds for each unit inside a radius
    max_pulls: tuple[float, float] = (3.5, 8.0)  # in log-odds


@dataclass(frozen=True)
class Recipe:
    """Shares are probabilities per training sequence."""

    # The network. Its convolutions run along frequency, and each is (filters, width, stride).
    convolutions: tuple[tuple[int, int, int], ...] = ((12, 6, 2), (12, 4, 2))
    encodings: int = 24  # per channel
    units: int = 32  # of the GRU
    embedding: int = 16  # values of the head, of which the first is the log-odds

    # The optimiser.
    epochs: int = 30
    batches_per_epoch: int = 50
    batch_size: int = 48
    learning_rate: float = 6e-3
    weight_decay: float = 0.05
    dropout: float = 0.25
    contrastive_weight: float = 0.01
    seizure_weight: float = 0.5  # of their windows, of which many show nothing on two channels
    event_weight: float = 0.5  # of the loss on each sequence's highest sustained log-odds

    # The sequences.
    seizure_share: float = 0.4
    synthetic_share: float = 0.2  # of seizures
    foreign_background_share: float = 0.5  # of real seizures, which get another source's EEG
    splice_share: float = 0.3  # of seizure-free sequences
    artefact_share: float = 0.45  # of seizure-free sequences
    one_channel_share: float = 0.15
    hard_negative_share: float = 0.2  # of a batch, replayed from earlier ones

    # The augmentation, as standard deviations.
    gain_octaves: float = 0.8
    frequency_warp: float = 0.18  # in the natural logarithm

    guard: Guard = Guard()
