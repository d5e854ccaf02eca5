"""What must be built again. The Snakefile imports this on every run, so it never loads pandas."""
