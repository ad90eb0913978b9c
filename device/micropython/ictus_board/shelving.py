"""The changes that lessons make to a store, as in the core's store.c. Each returns its event."""

import struct
from binascii import crc32

from ictus_protocol.messages import EventKind, Ring, Status

from .files import remove
from .refusal import RefusalError
from .store import SLOTS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .engine import Bytes
    from .store import Root, Store


def require_written(status: int) -> None:
    if status == Status.FLASH_FAILED:
        raise RefusalError(status, "cannot write to the board's files; are they full or read-only?")
    if status:
        raise RefusalError(status)


def _commit(store: "Store", event: bytes, root: "Root") -> bytes:
    require_written(store.commit(event, root))
    return event


def _orphans_a_model(store: "Store", owner: int) -> bool:
    """Whether a new set for this model pushes out the only one left of another."""
    items = [store.peek(Ring.SIGNATURES, age) for age in range(SLOTS[Ring.SIGNATURES] - 1)]
    leaving = items.pop()
    return leaving is not None and leaving[2] not in [owner] + [item[2] for item in items if item]


def _shelve(store: "Store", root: "Root", shelf: int, owner: int, pieces: "list[Bytes]") -> None:
    size = sum(len(piece) for piece in pieces)
    fields = struct.pack("<5I", root.next[shelf], owner, root.lessons, size, 0)
    crc = crc32(fields)
    for piece in pieces:
        crc = crc32(piece, crc)
    path = store.item_path(shelf, root.next[shelf])
    header: list[Bytes] = [struct.pack("<I", crc) + fields]
    if store.write(path, header + pieces) == Status.FLASH_FAILED:
        remove(path)  # so that a full disk keeps room for the journal
    require_written(store.health)
    root.next[shelf] += 1
    root.undoable |= 1 << shelf


def add_lesson(
    store: "Store", owner: int, items: "dict[int, list[Bytes]]", event: bytes, windows: int
) -> bytes:
    """Store each shelf's item, given in pieces, and note in the event what had to go for them."""
    root = store.root.copy()
    root.lessons += 1
    root.undoable = dropped_signatures = dropped_label = 0
    for shelf, pieces in items.items():
        if not pieces:
            continue
        if shelf == Ring.SIGNATURES:
            dropped_signatures = _orphans_a_model(store, owner)
        else:
            leaving = store.peek(shelf, SLOTS[shelf] - 2)
            dropped_label = leaving[3] if leaving else 0
        _shelve(store, root, shelf, owner, pieces)
    notes = bytes([windows, dropped_signatures])
    return _commit(store, event[:2] + notes + event[4:20] + struct.pack("<I", dropped_label), root)


def undo(store: "Store") -> bytes:
    """What the lesson pushed out comes back too: it is still in the spare file."""
    root = store.root.copy()
    if not root.undoable:
        raise RefusalError(Status.NO_LESSON)
    root.next = [number - (root.undoable >> shelf & 1) for shelf, number in enumerate(root.next)]
    root.undoable = 0
    return _commit(store, store.event(EventKind.UNDO, subject=root.lessons), root)


def forget(store: "Store") -> bytes:
    """After the record no item has a number that counts, so the files can go in any order."""
    root = store.root.copy()
    for shelf, slots in enumerate(SLOTS):
        root.next[shelf] += slots + 1
        # A shelf is ahead of a journal that has lost records.
        while any(store.header(shelf, root.next[shelf] - back) for back in range(1, slots)):
            root.next[shelf] += slots + 1
    root.undoable = 0
    event = _commit(store, store.event(EventKind.FORGET), root)
    for shelf, slots in enumerate(SLOTS):
        for slot in range(slots):
            remove(store.item_path(shelf, slot))
    return event
