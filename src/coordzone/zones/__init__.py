"""From a study to its zone, and to the answers for single places and lists of sites."""
