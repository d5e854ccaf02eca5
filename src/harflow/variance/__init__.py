"""Scores to covariance."""
