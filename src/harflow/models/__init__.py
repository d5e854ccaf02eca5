"""From a formula and data to coefficients, scores and bread. `fitting` lists the steps."""
