"""Gives MicroPython in QEMU a littlefs disk outside its heap, with the files that QEMU loaded."""

import gc
import struct
import sys

import uctypes
import vfs

import micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    ptr8 = Any  # viper's own name

_FILES, _DISK = 0x21000000, 0x21800000
_BLOCK_SIZE, _BLOCKS = 4096, 2048
_BLOCK_COUNT_REQUEST, _BLOCK_SIZE_REQUEST = 4, 5


@micropython.viper  # type: ignore[untyped-decorator]
def _copy(to: ptr8, source: ptr8, size: int) -> object:
    for i in range(size):
        to[i] = source[i]
    return None


class _Disk:
    """A RAM disk that, like a real board's flash, takes nothing from the heap."""

    def readblocks(self, block: int, buffer: bytearray, offset: int = 0) -> None:
        _copy(buffer, _DISK + block * _BLOCK_SIZE + offset, len(buffer))

    def writeblocks(self, block: int, buffer: bytearray, offset: int = 0) -> None:
        _copy(_DISK + block * _BLOCK_SIZE + offset, buffer, len(buffer))

    def ioctl(self, request: int, argument: int) -> int:
        if request == _BLOCK_COUNT_REQUEST:
            return _BLOCKS
        return _BLOCK_SIZE if request == _BLOCK_SIZE_REQUEST else 0


def _mount() -> None:
    """Unpack the files. Each is two sizes, a name and content; a folder's name ends in a slash."""
    is_new = uctypes.bytes_at(_DISK + 8, 8) != b"littlefs"  # or else the board was reset
    if is_new:
        vfs.VfsLfs2.mkfs(_Disk(), readsize=256, progsize=256)
    disk, at = vfs.VfsLfs2(_Disk(), readsize=256, progsize=256), _FILES
    vfs.mount(disk, "/")
    sys.path.append("/lib")
    while is_new:
        gc.collect()  # or a stale pointer could pin garbage high in the heap, as on no real board
        name_size, size = struct.unpack("<II", uctypes.bytearray_at(at, 8))
        if not name_size:
            return
        name = uctypes.bytes_at(at + 8, name_size).decode()
        at += 8 + name_size
        if name.endswith("/"):
            disk.mkdir(name[:-1])
        else:
            with open(name, "wb") as file:
                file.write(uctypes.bytearray_at(at, size))
        at += size


_mount()
