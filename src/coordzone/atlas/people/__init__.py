"""Counting the people on some ground, from a user's grid or polygons."""
