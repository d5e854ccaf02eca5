"""From a grid of text cells to a frame with named, typed columns."""
