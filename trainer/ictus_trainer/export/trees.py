"""scikit-learn's forests as part of a device model, through emlearn."""

import math
import struct
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from sklearn.ensemble import ExtraTreesClassifier, RandomForestClassifier

from ictus_device.model import padded

with np.errstate():  # importing emlearn makes every floating-point warning an exception
    import emlearn
    from emlearn.trees import encode_child

SUBFOREST_FEATURES = 127  # emlearn indexes them with an int8
MAX_TREES = 4096

_NODE = struct.Struct("<bxhhh")  # EmlTreesNode


@dataclass(frozen=True)
class Subforest:
    """Trees that were fitted to at most SUBFOREST_FEATURES of a vector's int16 values."""

    trees: ExtraTreesClassifier | RandomForestClassifier
    feature_indices: Sequence[int]  # into the vector


def _pack_subforest(subforest: Subforest) -> bytes:
    nodes, roots, leaves = emlearn.convert(
        subforest.trees, method="loadable", dtype="int16_t"
    ).forest_
    # scikit-learn goes left when x <= t and emlearn when x < t, which for whole x is floor(t) + 1.
    packed = b"".join(
        _NODE.pack(
            feature, math.floor(threshold) + 1, encode_child(at, left), encode_child(at, right)
        )
        for at, (feature, threshold, left, right) in enumerate(nodes)
    )
    return b"".join(
        (
            struct.pack("<4I", len(subforest.feature_indices), len(roots), len(nodes), len(leaves)),
            padded(struct.pack(f"<{len(subforest.feature_indices)}H", *subforest.feature_indices)),
            struct.pack(f"<{len(roots)}i", *roots),
            packed,
            padded(bytes(map(int, leaves))),
        )
    )


def pack_unanimous(vote: bool) -> bytes:
    """Return one tree that always votes the same."""
    subforest = struct.pack("<4IH2xi", 1, 1, 1, 1, 0, 0) + _NODE.pack(0, 0, -1, -1)
    return struct.pack("<I", 1) + subforest + padded(bytes([vote]))


def pack_trees(subforests: Sequence[Subforest]) -> bytes:
    """Every tree keeps every vote."""
    count = sum(len(subforest.trees) for subforest in subforests)
    return struct.pack("<I", count) + b"".join(map(_pack_subforest, subforests))
