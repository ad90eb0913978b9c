"""Runs on MicroPython's Unix port, and starts it as a board does: main.py, and then a REPL.

The REPL is just the raw one that mpremote speaks. The Unix port's own has no soft reset.
"""

import io
import sys

read, write = sys.stdin.buffer.read, sys.stdout.buffer.write
BANNER = b"raw REPL; CTRL-B to exit\r\n>"

try:
    __import__("main")
except (ImportError, KeyboardInterrupt):
    write(b">>> ")

names, source = {}, b""
while byte := read(1):
    if source == b"\x05A":  # an offer of raw-paste mode
        write(b"R\0")
        source = b""
    elif byte in b"\x01\x02\x03":
        write(BANNER * (byte == b"\x01"))
        source = b""
    elif byte != b"\x04":
        source += byte
    elif not source:
        write(b"OK\r\nMPY: soft reboot\r\n" + BANNER)
        names = {}
    else:
        write(b"OK")
        error = io.StringIO()
        try:
            exec(source, names)
        except Exception as raised:
            sys.print_exception(raised, error)
        write(b"\x04" + error.getvalue().encode() + b"\x04>")
        source = b""
