"""Designs, the Monte Carlo runner and the size audit."""
