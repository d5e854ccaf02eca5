"""What runs inside Snakemake's own process. It loads on every run, so it never imports pandas."""
