"""Lays out a study's results as tables, figures, a page and LaTeX. It estimates nothing."""
