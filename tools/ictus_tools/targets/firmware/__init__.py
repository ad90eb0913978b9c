"""Builds the Nucleo's firmware and puts it on a board."""
