"""The program with which an RP2040's or RP2350's PIO reads each frame, and appends its mark.

Its side-set pin is SCLK, its set pin CS, its input DOUT and its jump pin DRDY. It shifts left. It
never waits for room in its FIFO, so the marks also count the frames that did not fit.
"""

from array import array

PIO_HZ = 1_000_000  # three cycles a bit


def program(frame_bytes: int) -> "array[int]":
    return array("H", (
        0x00C0,  # jmp pin 0 side 0
        0xE000,  # set pins 0 side 0
        0xE03F + frame_bytes,  # set y LAST_BYTE side 0
        0xE027,  # set x 7 side 0
        0xB042,  # nop side 1
        0x4001,  # in pins 1 side 0
        0x0044,  # jmp x-- 4 side 0
        0x8000,  # push noblock side 0
        0x0083,  # jmp y-- 3 side 0
        0xA027,  # mov x osr side 0
        0x004B,  # jmp x-- 11 side 0
        0xA0E1,  # mov osr x side 0
        0x4041,  # in y 1 side 0
        0x4027,  # in x 7 side 0
        0x8000,  # push noblock side 0
        0xE001,  # set pins 1 side 0
    ))  # fmt: skip
