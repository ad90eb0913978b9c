"""Grows extremely randomised trees of a size that fits a board, for a forest or a cascade."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from sklearn.ensemble import ExtraTreesClassifier

from ictus_protocol import IctusError

from ..export.trees import MAX_TREES, SUBFOREST_FEATURES, Subforest
from ..progress import Progress, silent
from .interface import Examples, Options

_TREES = 100
_TREES_PER_SUBFOREST = 10
# At 8 bytes a node, 100 such trees fit the Nucleo's 128 KB upload slot.
_MAX_LEAVES = 128
_MIN_LEAF_WINDOWS = 3
_SHARE_TRIED = 0.25  # of a subforest's features, at each split


def tree_count(options: Options) -> int:
    if (options.trees or _TREES) > MAX_TREES:
        raise IctusError(f"a forest has at most {MAX_TREES} trees; lower --trees")
    return options.trees or _TREES


def grow(
    examples: Examples,
    options: Options,
    progress: Progress = silent,
    leaves: int = _MAX_LEAVES,
    weights: NDArray[np.float64] | None = None,
) -> list[Subforest]:
    """Fit each subforest to a random subset of features. No `weights` balances the classes."""
    examples.need_both_classes("a forest")
    rng, classes = np.random.default_rng(options.seed), examples.is_seizure.astype(int)
    total, subforests = tree_count(options), []
    for grown in range(0, total, _TREES_PER_SUBFOREST):
        indices = np.sort(rng.permutation(examples.inputs.shape[1])[:SUBFOREST_FEATURES]).tolist()
        trees = ExtraTreesClassifier(
            min(_TREES_PER_SUBFOREST, total - grown),
            max_features=_SHARE_TRIED,
            max_leaf_nodes=leaves,
            min_samples_leaf=min(_MIN_LEAF_WINDOWS, *np.bincount(classes)),
            class_weight="balanced" if weights is None else None,
            random_state=rng.integers(2**32),
        )
        subforests.append(
            Subforest(trees.fit(examples.inputs[:, indices], classes, weights), indices)
        )
        progress("Growing trees", grown + len(trees), total)
    return subforests


def votes(subforests: Sequence[Subforest], vectors: NDArray[np.int16]) -> NDArray[np.float64]:
    """Return the share of trees that vote for each vector. As in the core, each has one vote."""
    cast = []
    for subforest in subforests:
        own = vectors[:, subforest.feature_indices].astype(np.float32)
        cast += [tree.predict(own) for tree in subforest.trees]
    shares: NDArray[np.float64] = np.mean(cast, axis=0)
    return shares
