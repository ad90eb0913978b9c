"""Journal records written by hand, as protocol/SPEC.md lays them out."""

import struct

from ictus_protocol.messages import OWN_CONFIDENCE
from tests.support.factories import with_crc

NUMBER_LIMIT = 4_000_000_000
PLACES, RECORD_SIZE = 320, 64


def record(number, streams=0, lessons=0, shelves=(0, 0, 0), undoable=0):
    state = (streams, lessons, *shelves, undoable, 60, OWN_CONFIDENCE)
    return with_crc(struct.pack("<2sHI24x5IBxHxxH4x", b"IJ", 1, number, *state))


def plant(flash, place, content):
    at = 2 * flash.slot_size + place % PLACES * RECORD_SIZE
    flash.content[at : at + len(content)] = content
