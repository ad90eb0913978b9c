"""Runs a model over recordings, on the desktop or on a board, and tabulates the results."""
