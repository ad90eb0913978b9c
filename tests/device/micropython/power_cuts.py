"""Runs on MicroPython, on littlefs or FAT: cuts the power at each write of each update.

updates.json lists the requests of each update. For each, this prints how many cuts left the old
state and how many the new.
"""

import gc
import json
import os
import struct
import sys

import vfs
from ictus.board import Board
from ictus.clock import Clock
from ictus.requests import serve

from ictus_protocol.messages import BoardStatus, Event, EventKind, Request

LITTLEFS = sys.argv[1] == "littlefs"
BLOCK_SIZE, BLOCKS = (4096, 48) if LITTLEFS else (512, 384)
ERASE, BLOCK_COUNT, SIZE = 6, 4, 5
NEXT_EVENT_AT = 20  # in the reply to STATUS


class Disk:
    """Logs its writes, so that its content at any moment can be reconstructed."""

    def __init__(self, data):
        self.data, self.writes = bytearray(data), []

    def readblocks(self, block, buffer, offset=0):
        at = block * BLOCK_SIZE + offset
        buffer[:] = memoryview(self.data)[at : at + len(buffer)]

    def writeblocks(self, block, buffer, offset=0):
        for start in range(0, len(buffer), BLOCK_SIZE):
            at, piece = block * BLOCK_SIZE + offset + start, buffer[start : start + BLOCK_SIZE]
            self.writes.append((at, bytes(piece)))
            self.data[at : at + len(piece)] = piece

    def ioctl(self, request, block):
        if request == ERASE:
            self.writeblocks(block, b"\xff" * BLOCK_SIZE)
        return {BLOCK_COUNT: BLOCKS, SIZE: BLOCK_SIZE}.get(request, 0)


def mount(disk, path):
    vfs.mount(vfs.VfsLfs2(disk, progsize=256) if LITTLEFS else vfs.VfsFat(disk), path)


def state_after_boot(data):
    mount(Disk(data), "/trial")
    board, answers = Board(Clock(int), 0, "/trial/"), []
    status = serve(board, Request.STATUS, b"")
    addresses = [
        (Request.LABEL_READ, struct.pack("<HH", s, age)) for s in (1, 2) for age in range(3)
    ]
    for kind, address in addresses + [(Request.SIGNATURES_READ, b"")] * any(status[4:8]):
        content = b""
        while piece := serve(board, kind, address + struct.pack("<I", len(content))):
            content += piece
        answers.append(content)
    # The guard's note is logged after its lesson, and is no part of the state.
    events = BoardStatus(status).next_event
    last = serve(board, Request.EVENTS_READ, struct.pack("<I", max(events - 1, 0)))
    events -= bool(last) and Event(last[4:]).kind == EventKind.GUARD
    answers += [
        status[:NEXT_EVENT_AT],
        events,
        status[NEXT_EVENT_AT + 4 :],
        serve(board, Request.SETTINGS, b""),
    ]
    serve(board, Request.SETTINGS, struct.pack("<HBBH", 999, 0, 0, 0))  # it can still be written
    vfs.umount("/trial")
    return answers


gc.threshold(1 << 19)  # or the logged writes would split the heap, leaving no room for a disk
with open("updates.json") as file:  # noqa: PTH123
    updates = json.load(file)
sys.path.insert(0, os.getcwd() + "/lib")  # noqa: PTH109
disk = Disk(b"\xff" * BLOCK_SIZE * BLOCKS)
(vfs.VfsLfs2.mkfs(disk, progsize=256) if LITTLEFS else vfs.VfsFat.mkfs(disk))
mount(disk, "/disk")
board = Board(Clock(int), 0, "/disk/")
for name, requests in updates:
    data = bytearray(disk.data)
    disk.writes.clear()
    for kind, payload in requests:
        serve(board, kind, bytes.fromhex(payload))
    if not name:
        continue
    ends, counts = [state_after_boot(data), state_after_boot(disk.data)], [0, 1]
    assert ends[0] != ends[1], name
    for at, piece in disk.writes:
        if LITTLEFS:  # littlefs survives a torn write; FAT needs whole sectors
            data[at : at + len(piece) // 2] = piece[: len(piece) // 2]
        counts[ends.index(state_after_boot(data))] += 1
        data[at : at + len(piece)] = piece
    print(name, *counts)
