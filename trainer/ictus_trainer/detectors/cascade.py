"""The self-aware cascade (Forooghifar and others), over any features.

Departure from the paper: no data is set aside for the confidence forests. Each learns from the
mistakes that its level makes on blocks held out in turn, and the level then trains on everything.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ictus_device.model import CASCADE_HEADER

from ..export.trees import pack_trees, pack_unanimous
from ..progress import Progress, silent
from .interface import Examples, Options
from .subforests import grow, tree_count, votes

CONFIDENCE = 7000

# Leaves per tree, shared among the levels, so that 100 trees a forest fit the Nucleo's upload slot.
_LEAVES = 120
_CONFIDENCE_LEAVES = 24
_BLOCKS = 4
_HELD_OUT_TREES = 30  # at most, in the forests that only predict a held-out block


def blocks_of(is_seizure: NDArray[np.bool_]) -> NDArray[np.int64]:
    """Number contiguous blocks of each class. Windows overlap, so random ones would be too easy."""
    blocks = np.empty(len(is_seizure), np.int64)
    for members in (is_seizure, ~is_seizure):
        blocks[members] = np.arange(members.sum()) * _BLOCKS // members.sum()
    return blocks


def _is_correct(examples: Examples, options: Options, leaves: int) -> NDArray[np.bool_]:
    """Return whether each window is classified correctly when its block is held out."""
    options = replace(options, trees=min(tree_count(options), _HELD_OUT_TREES))
    blocks, predicted = blocks_of(examples.is_seizure), np.empty_like(examples.is_seizure)
    for block in np.unique(blocks):
        held = blocks == block
        others = Examples(examples.inputs[~held], examples.is_seizure[~held])
        predicted[held] = votes(grow(others, options, leaves=leaves), examples.inputs[held]) > 0.5
    is_correct: NDArray[np.bool_] = predicted == examples.is_seizure
    return is_correct


def _balanced(weights: NDArray[np.float64], classes: NDArray[np.bool_]) -> NDArray[np.float64]:
    totals: NDArray[np.float64] = np.where(classes, weights[classes].sum(), weights[~classes].sum())
    return weights / totals


def _confidence_forest(
    examples: Examples, is_correct: NDArray[np.bool_], options: Options, leaves: int
) -> bytes:
    if is_correct.all() or not is_correct.any():
        return pack_unanimous(bool(is_correct[0]))
    # A mistake weighs what it costs in gmean, and all of them as much as the correct answers.
    weights = _balanced(_balanced(np.ones(len(is_correct)), examples.is_seizure), is_correct)
    return pack_trees(grow(Examples(examples.inputs, is_correct), options, silent, leaves, weights))


def fit_cascade(
    examples: Examples,
    lengths: Sequence[int],
    options: Options,
    progress: Progress = silent,
    confidence: int = CONFIDENCE,
    max_leaves: int = _LEAVES,
) -> bytes:
    """Return a cascade's body. Level n reads the first `lengths[n - 1]` values of a vector.

    The examples are in the order of time. `confidence` is the threshold that the body carries.
    """
    examples.need_both_classes("a cascade", least=2)
    levels = len(lengths)
    leaves = max(min(_LEAVES // levels, max_leaves), 2)
    body = CASCADE_HEADER.pack(levels, confidence, lengths[-1])
    for level, length in enumerate(lengths, 1):
        known = Examples(examples.inputs[:, :length], examples.is_seizure)
        body += pack_trees(grow(known, options, leaves=leaves))
        if level < levels:
            is_correct = _is_correct(known, options, leaves)
            share = max(_CONFIDENCE_LEAVES // (levels - 1), 2)
            body += _confidence_forest(known, is_correct, options, share)
        progress("Fitting levels", level, levels)
    return body
