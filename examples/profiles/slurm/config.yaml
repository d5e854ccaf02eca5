# snakemake --profile profiles/slurm     (docs/cluster.md)
executor: slurm
jobs: 100
latency-wait: 60
rerun-incomplete: true
# A job that fails is tried again, with twice the memory and more time.
retries: 2
# Most jobs take seconds, so look at the queue sooner than the plugin would.
slurm-init-seconds-before-status-checks: 10

# For rules of your own. Add slurm_account and slurm_partition here if your cluster wants them.
default-resources:
  mem_mb: 2000
  runtime: 30

# Time is in minutes. Each stage works out its memory from its data; `mem_mb` here overrides that.
set-resources:
  ingest:
    runtime: 30 * attempt
  fit:
    runtime: 30 * attempt
  bandwidth:
    runtime: 15 * attempt
  variance:
    runtime: 60 * attempt
  critical_values:
    runtime: 30 * attempt
  bootstrap:
    runtime: 240 * attempt
  sensitivity:
    runtime: 60 * attempt
  audit:
    runtime: 60 * attempt
  harflow_analysis:
    runtime: 60 * attempt
  tables:
    runtime: 15 * attempt
  figures:
    runtime: 15 * attempt
  report:
    runtime: 15 * attempt
  compile_pdf:
    runtime: 15 * attempt
  simulate_chunk:
    runtime: 60 * attempt
  summarise_design:
    runtime: 15 * attempt
  report_replication:
    runtime: 15 * attempt
  report_simulations:
    runtime: 15 * attempt
