"""Journal entries packed directly, as protocol/SPEC.md lays them out."""

import struct

from ictus_protocol.messages import OWN_CONFIDENCE
from tests.support.factories import with_crc

NUMBER_LIMIT = 4_000_000_000
JOURNAL_SLOTS, ENTRY_SIZE = 320, 64


def journal_entry(number, streams=0, lessons=0, next_records=(0, 0, 0), undoable=0):
    state = (streams, lessons, *next_records, undoable, 60, OWN_CONFIDENCE)
    return with_crc(struct.pack("<2sHI24x5IBxHxxH4x", b"IJ", 1, number, *state))


def format_2_entry(number, flags=0, min_duration_s=0, seizure_s=60, threshold=0):
    state = (flags, min_duration_s, seizure_s, OWN_CONFIDENCE, threshold)
    return with_crc(struct.pack("<2sHI44xBBHHH4x", b"IJ", 2, number, *state))


def entry_in(flash, slot):
    at = 2 * flash.slot_size + slot % JOURNAL_SLOTS * ENTRY_SIZE
    return bytes(flash.content[at : at + ENTRY_SIZE])


def plant(flash, slot, content):
    at = 2 * flash.slot_size + slot % JOURNAL_SLOTS * ENTRY_SIZE
    flash.content[at : at + len(content)] = content
