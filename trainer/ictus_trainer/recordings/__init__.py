"""Recordings and their annotations, from files to the samples that a model takes."""
