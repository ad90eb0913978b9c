"""Atomic writes, gzip, size limits, and the files of a board's labels."""
