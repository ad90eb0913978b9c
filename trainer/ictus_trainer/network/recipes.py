"""The training recipes of EpilepsyNet; see docs/reference/detectors.md."""

from dataclasses import dataclass, replace
from typing import Literal

from ictus_device.model import AlarmRule

from .architecture import Architecture

CONTRASTED = 2  # the embedding's leading values, which Re2Cons sees if band levels follow

_ALARM = AlarmRule(threshold=5000, smoothing=3, raise_after=4, release_after=5)


@dataclass(frozen=True)
class Recipe:
    decimation: int
    architecture: Architecture
    synthesis: Literal["noise", "rhythms"]
    epochs: int
    pairs_per_epoch: int
    pairs_per_batch: int
    learning_rate: float
    anneals: bool  # the learning rate rises and falls in one cycle
    reconstruction_weight: float
    # The weights of two auxiliary losses. One trains the embedding's first value to be the
    # log-odds of a seizure. The other trains its last values to be each side's band levels.
    odds_weight: float = 0.0
    bands_weight: float = 0.0
    real_share: float = 0.0  # of the seizures that it trains on
    alarm: AlarmRule = _ALARM


_DEFAULT = Recipe(
    decimation=4,
    architecture=Architecture(
        ((8, 12, 2), (16, 6, 3), (16, 5, 2)), 64, 16, takes_band_features=True
    ),
    synthesis="rhythms",
    epochs=45,
    pairs_per_epoch=1024,
    pairs_per_batch=32,
    learning_rate=1.5e-2,
    anneals=True,
    reconstruction_weight=0.01,
    odds_weight=100.0,
    bands_weight=0.5,
)

RECIPES = {
    "default": _DEFAULT,
    # The paper gives no layer sizes and does not say how many pairs make an epoch.
    "paper": Recipe(
        decimation=1,
        architecture=Architecture(
            ((16, 15, 4), (24, 7, 4), (32, 5, 2)), 32, 16, takes_band_features=False
        ),
        synthesis="noise",
        epochs=50,
        pairs_per_epoch=1024,
        pairs_per_batch=4,
        learning_rate=5e-4,
        anneals=False,
        reconstruction_weight=1.0,
    ),
    "pretrained": replace(
        _DEFAULT,
        real_share=0.5,
        epochs=100,
        alarm=replace(_ALARM, threshold=5100, raise_after=12),
    ),
    # The paper's ablations, of the recipe that works.
    "no-re2cons": replace(_DEFAULT, reconstruction_weight=0.0),
    "real-seizures": replace(_DEFAULT, real_share=1.0),
}
