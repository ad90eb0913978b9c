"""Adds, takes back and forgets lessons in a store, as the core's store.c does.

Each update returns the event that it logged.
"""

import struct
from binascii import crc32

from ictus_protocol.messages import EventKind, Ring, Status, Undo

from .files import remove
from .refusal import RefusalError
from .store import SLOTS, Root, Store, require_written

if False:  # for type checkers
    from collections.abc import Iterable

    from .engine import Bytes


def _commit(store: Store, event: bytes, root: Root) -> bytes:
    require_written(store.commit(event, root))
    return event


def _evicts_other_model(store: Store, model_crc: int) -> bool:
    """Whether a new signature set for this model evicts another model's last one."""
    headers = [store.peek(Ring.SIGNATURES, age) for age in range(SLOTS[Ring.SIGNATURES] - 1)]
    evicted = headers.pop()
    kept = [model_crc] + [header[2] for header in headers if header]
    return evicted is not None and evicted[2] not in kept


def _append(
    store: Store, root: Root, ring: int, model_crc: int, pieces: "Iterable[Bytes]", time: int = 0
) -> None:
    size = sum(len(piece) for piece in pieces)
    fields = struct.pack("<5I", root.next[ring], model_crc, root.lessons, size, time)
    crc = crc32(fields)
    for piece in pieces:
        crc = crc32(piece, crc)
    path = store.record_path(ring, root.next[ring])
    parts = ([struct.pack("<I", crc) + fields], pieces)
    if store.write(path, (piece for part in parts for piece in part)) == Status.FLASH_FAILED:
        remove(path)  # so that a full disk keeps room for the journal
    require_written(store.health)
    root.next[ring] += 1
    root.undoable |= 1 << ring


def add_lesson(
    store: Store,
    model_crc: int,
    records: "dict[int, Iterable[Bytes]]",
    event: bytes,
    windows: int,
    ago_s: int,
) -> bytes:
    """Append each ring's record, given in pieces, and note in the event what was evicted.

    The label's onset was `ago_s` before now.
    """
    root = store.root.copy()
    root.lessons += 1
    root.undoable = dropped_signatures = dropped_label = 0
    for ring, pieces in records.items():
        if not pieces:
            continue
        if ring == Ring.SIGNATURES:
            dropped_signatures = _evicts_other_model(store, model_crc)
        else:
            evicted = store.peek(ring, SLOTS[ring] - 2)
            dropped_label = evicted[3] if evicted else 0
        now = 0 if ring == Ring.SIGNATURES else store.time()
        _append(store, root, ring, model_crc, pieces, now and now - ago_s)
    notes = bytes([windows, dropped_signatures])
    return _commit(store, event[:2] + notes + event[4:20] + struct.pack("<I", dropped_label), root)


def step_back(store: Store) -> bytes:
    """Undo the last lesson, and restore what it evicted, which is still in the spare slot."""
    root = store.root.copy()
    root.next = [number - (root.undoable >> ring & 1) for ring, number in enumerate(root.next)]
    root.undoable = 0
    return _commit(store, store.event(EventKind.UNDO, subject=root.lessons), root)


def withdraw(store: Store, model_crc: int, signatures: "Bytes | None", lesson: int) -> bytes:
    """Store the signatures without this lesson, if it had any, and remove its label."""
    if store.health == Status.STORE_VERSION:
        raise RefusalError(store.health)
    if not signatures and not store.label(lesson):
        raise RefusalError(Status.NO_LESSON)
    root, event = store.root.copy(), store.event(EventKind.UNDO, (0, 0), lesson, Undo.WITHDRAWN)
    if signatures:
        event = event[:3] + bytes([_evicts_other_model(store, model_crc)]) + event[4:]
        _append(store, root, Ring.SIGNATURES, model_crc, [signatures])
    root.undoable = 0
    store.finish_withdrawal(_commit(store, event, root))
    require_written(store.health)
    return event


def forget(store: Store) -> bytes:
    """The journal entry invalidates every record, so the files can be removed in any order."""
    root = store.root.copy()
    for ring, slots in enumerate(SLOTS):
        root.next[ring] += slots + 1
        # If the journal has lost entries, a ring may hold later numbers than the root does.
        while any(store.header(ring, root.next[ring] - back) for back in range(1, slots)):
            root.next[ring] += slots + 1
    root.undoable = 0
    event = _commit(store, store.event(EventKind.FORGET), root)
    for ring, slots in enumerate(SLOTS):
        for slot in range(slots):
            remove(store.record_path(ring, slot))
    return event
