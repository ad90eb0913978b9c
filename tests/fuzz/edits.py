"""Hypothesis strategies that damage something valid, and so get past its first checks."""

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
_places = st.integers(-300, 3000)  # modulo the length: headers are at either end

# Each is a place, what to put there, and how many bytes that replaces, or None for as many.
edits = st.lists(st.tuples(_places, _fields, st.none() | st.integers(0, 9)), min_size=1, max_size=3)


def edited(data, changes):
    for place, field, replaced in changes:
        at = place % len(data)
        data = data[:at] + field + data[at + (len(field) if replaced is None else replaced) :]
    return data


@st.composite
def tampered_models(draw, numbers=(1, 2, 3, 4, 5)):
    """A detector's model with a few fields changed, under a right CRC."""
    data = bytearray(small_models()[draw(st.sampled_from(numbers))].data)
    places = st.integers(6, 50) | st.integers(6, len(data) // 2 - 3)
    for place, field in draw(st.lists(st.tuples(places, _fields), min_size=1, max_size=2)):
        data[2 * place : 2 * place + len(field)] = field
    return with_crc(data)


_texts = st.sampled_from(["", "1", "format", "F7-T7", "\0\n", "é", "\ud800"])
_values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | _texts,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(_texts, inner, max_size=2),
    max_leaves=5,
)

# A way down into a JSON document, and what to put at its end.
grafts = st.tuples(st.lists(st.integers(-3, 9), max_size=4), _values)


def grafted(document, graft):
    way, value = graft
    if not way or not document or not isinstance(document, dict | list):
        return value
    keys = list(document) if isinstance(document, dict) else range(len(document))
    key, changed = keys[way[0] % len(keys)], copy.copy(document)
    changed[key] = grafted(document[key], (way[1:], value))
    return changed
