"""Rules that choose a bandwidth, or a number of cosines, from the scores."""
