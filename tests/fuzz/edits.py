"""Hypothesis strategies that damage something valid, so that it passes the first checks."""

import copy
import struct

from hypothesis import strategies as st

from tests.fuzz.seeds import small_models
from tests.support.factories import with_crc

_EDGES = (0, 1, 2, 3, 8, 64, 255, 256, 0x7FFF, 0x8000, 0xFFFF)
_fields = st.one_of(
    st.binary(min_size=1, max_size=4),
    st.sampled_from(_EDGES).map(struct.Struct("<H").pack),
    st.sampled_from([0, 2**31 - 1, 2**31, 2**32 - 1]).map(struct.Struct("<I").pack),
    st.floats(width=32).map(struct.Struct("<f").pack),
)
_offsets = st.integers(-300, 3000)  # modulo the length: headers are at either end

# Each is an offset, the bytes to put there, and how many they replace (None for their length).
edits = st.lists(
    st.tuples(_offsets, _fields, st.none() | st.integers(0, 9)), min_size=1, max_size=3
)


def edited(data, changes):
    for offset, field, replaced in changes:
        at = offset % len(data)
        data = data[:at] + field + data[at + (len(field) if replaced is None else replaced) :]
    return data


@st.composite
def tampered_models(draw, numbers=(1, 2, 3, 4, 5, 6)):
    """A detector's model with a few fields changed, and a correct CRC."""
    data = bytearray(small_models()[draw(st.sampled_from(numbers))].data)
    offsets = st.integers(6, 50) | st.integers(6, len(data) // 2 - 3)
    for offset, field in draw(st.lists(st.tuples(offsets, _fields), min_size=1, max_size=2)):
        data[2 * offset : 2 * offset + len(field)] = field
    return with_crc(data)


_texts = st.sampled_from(["", "1", "format", "F7-T7", "\0\n", "é", "\ud800"])
_values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | _texts,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(_texts, inner, max_size=2),
    max_leaves=5,
)

# A path into a JSON document, and the value to put there.
grafts = st.tuples(st.lists(st.integers(-3, 9), max_size=4), _values)


def grafted(document, graft):
    path, value = graft
    if not path or not document or not isinstance(document, dict | list):
        return value
    keys = list(document) if isinstance(document, dict) else range(len(document))
    key, changed = keys[path[0] % len(keys)], copy.copy(document)
    changed[key] = grafted(document[key], (path[1:], value))
    return changed
