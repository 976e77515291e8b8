"""Setting results side by side: what changed between two, and how far a zone's inputs move it."""
