"""Scores to smoothing."""
