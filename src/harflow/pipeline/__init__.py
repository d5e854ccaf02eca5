"""From a study to its published report, as jobs that Snakemake runs.

`staleness` says which jobs must run, and `driver` tells Snakemake. Each job is a function in
`stages`, started by `workers`, which loads what the one before it left in the study's `workspace`,
calls the library, and saves. `publishing` alone writes to reports/.
"""
