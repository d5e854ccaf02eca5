"""From a study to its published report, as jobs that Snakemake runs.

`staleness` decides which jobs must run. Each job is a function in `stages`, which loads what the
one before it left in the study's `workspace`, calls the library, and saves.
"""
