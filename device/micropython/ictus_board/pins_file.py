"""Reads ictus_pins.py, which is the user's and outlasts upgrades, so may lack any name."""

if False:  # for type checkers
    from typing import Any


def read_pins(*names: str) -> "dict[str, Any]":
    """Return these settings by their names in lower case. Those above a mistake still count."""
    found: dict[str, Any] = {"__name__": "ictus_pins"}
    try:
        with open("ictus_pins.py", "rb") as file:
            source = file.read()
        exec(source[3:] if source.startswith(b"\xef\xbb\xbf") else source, found)
    except Exception as error:
        print("Ictus: ictus_pins.py:", repr(error))
    return {name.lower(): found.get(name) for name in names}
