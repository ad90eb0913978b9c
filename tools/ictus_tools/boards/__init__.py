"""Talks to boards: real ones, the virtual one, and the firmware in Renode."""
