"""Diagnoses the toolchain, the serial port and the board, without changing anything."""
