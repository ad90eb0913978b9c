"""Builds a target's firmware and flashes it."""
