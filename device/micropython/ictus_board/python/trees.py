"""Decision trees that vote on a vector, read in place from a model's bytes."""

from array import array

from ictus_protocol.messages import SCORE_ONE

from .reader import Reader, require

MAX_TREES = 4096  # from C: ICTUS_MAX_TREES
SUBFOREST_FEATURES = 127  # from C: ICTUS_SUBFOREST_FEATURES

_NODE_SIZE = 8
_THRESHOLD, _LEFT, _RIGHT = 2, 4, 6  # offsets in a node, which starts with its feature


def _int16(model: "bytes | bytearray", at: int) -> int:
    """Unlike `struct`, this makes no garbage for each of thousands of nodes."""
    return ((model[at] | model[at + 1] << 8) ^ 0x8000) - 0x8000


class _Subforest:
    """Trees that share a map from their features to indices in the vector."""

    def __init__(self, reader: Reader, length: int, max_trees: int) -> None:
        features, trees, nodes, leaves = reader.unpack("<4I")
        require(features <= SUBFOREST_FEATURES and 1 <= trees <= max_trees)
        self._model = model = reader.data
        self._map_at = reader.skip(2 * features)
        self.roots = reader.unpack(f"<{trees}i")
        self._nodes_at = reader.skip(nodes * _NODE_SIZE)
        self._leaves_at = reader.skip(leaves)
        require(all(0 <= _int16(model, self._map_at + 2 * i) < length for i in range(features)))
        require(all(0 <= root < nodes for root in self.roots))
        require(all(model[self._leaves_at + leaf] <= 1 for leaf in range(leaves)))
        for node in range(nodes):
            at = self._nodes_at + node * _NODE_SIZE
            require(model[at] < features)
            for side in (_LEFT, _RIGHT):
                child = _int16(model, at + side)
                require(child and -leaves <= child < nodes - node)

    def votes(self, vector: "array[int]") -> int:
        model, votes = self._model, 0
        for node in self.roots:
            child = 0
            while child >= 0:
                node += child
                at = self._nodes_at + node * _NODE_SIZE
                value = vector[_int16(model, self._map_at + 2 * model[at])]
                side = _LEFT if value < _int16(model, at + _THRESHOLD) else _RIGHT
                child = _int16(model, at + side)
            votes += model[self._leaves_at - 1 - child]
        return votes


class Trees:
    def __init__(self, reader: Reader, length: int) -> None:
        """Check every size and index, for vectors of `length` values."""
        (left,) = reader.unpack("<I")
        require(1 <= left <= MAX_TREES)
        self._count: int = left
        self._subforests: list[_Subforest] = []
        while left:
            self._subforests.append(_Subforest(reader, length, left))
            left -= len(self._subforests[-1].roots)

    def score(self, vector: "array[int]") -> int:
        """Return the share of trees that vote for a seizure, out of SCORE_ONE."""
        votes = sum(subforest.votes(vector) for subforest in self._subforests)
        return votes * SCORE_ONE // self._count
