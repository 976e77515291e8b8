"""Clutter, which only diffraction takes in: land cover, and buildings' footprints."""
