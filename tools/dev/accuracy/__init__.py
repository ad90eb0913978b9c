"""Measures and rewrites the tables of docs/reference/results.md. `make results` runs it."""
