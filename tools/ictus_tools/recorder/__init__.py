"""Turns what a board sends into EDF+ files, and judges its quality."""
