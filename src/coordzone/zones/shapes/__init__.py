"""The polygons that are drawn from a margin field."""
