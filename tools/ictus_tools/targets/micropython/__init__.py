"""Builds and installs the runtime for MicroPython and CircuitPython boards."""
