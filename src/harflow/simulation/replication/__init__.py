"""The papers' simulations, run through harflow's own estimators and set beside their tables."""
