"""Reading rasters and polygons from the user's files."""
