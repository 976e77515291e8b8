"""The propagation models set up with their climate, and the loss of one path."""
