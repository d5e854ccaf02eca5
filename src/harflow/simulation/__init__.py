"""Monte Carlo experiments: a design file in, and each test's size and power out."""
