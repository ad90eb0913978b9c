"""Measures device/ictus_device/footprint.json: `python -m dev.footprint`."""
