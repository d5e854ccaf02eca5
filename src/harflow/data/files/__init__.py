"""From a path or a URL to a grid of text cells, or to a frame where the format has types."""
