"""Formula to sample to estimates, scores and bread."""
