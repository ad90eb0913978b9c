"""Runs the virtual board live, on an amplifier, an LSL stream or a recording."""
