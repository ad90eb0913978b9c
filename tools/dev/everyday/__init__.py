"""Develops and scores the shipped model on seizures and everyday EEG from ten sources."""
