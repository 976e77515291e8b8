"""The stages before the margin: ground, horizon, gains, required loss and path loss."""
