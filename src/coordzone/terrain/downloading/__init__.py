"""Downloading public tiles into the cache."""
