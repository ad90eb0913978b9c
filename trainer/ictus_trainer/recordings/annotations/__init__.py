"""Finds and reads a recording's seizure annotations."""
