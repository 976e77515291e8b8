"""The margin on all the ground, and the search that finds it."""
