"""What is known of the whole Earth without tiles: land, sea, lakes and coarse relief."""
