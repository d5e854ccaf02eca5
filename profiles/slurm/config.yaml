# snakemake --profile profiles/slurm     (docs/cluster.md)
executor: slurm
jobs: 100
latency-wait: 60
rerun-incomplete: true
# Most jobs take seconds, so look at the queue sooner than the plugin would.
slurm-init-seconds-before-status-checks: 10

# For rules of your own. Add slurm_account and slurm_partition here if your cluster wants them.
default-resources:
  mem_mb: 2000
  runtime: 30

# Memory is in megabytes and time in minutes. Stages that hold the data grow with its files.
set-resources:
  ingest:
    mem_mb: max(2000, 20 * input.size_mb)
    runtime: 30
  fit:
    mem_mb: max(2000, 20 * input.size_mb)
    runtime: 30
  bandwidth:
    mem_mb: max(2000, 20 * input.size_mb)
    runtime: 15
  variance:
    mem_mb: max(2000, 20 * input.size_mb)
    runtime: 60
  critical_values:
    mem_mb: max(2000, 20 * input.size_mb)
    runtime: 30
  bootstrap:
    mem_mb: max(2000, 20 * input.size_mb)
    runtime: 240
  sensitivity:
    mem_mb: max(2000, 20 * input.size_mb)
    runtime: 60
  audit:
    mem_mb: max(2000, 20 * input.size_mb)
    runtime: 60
  harflow_analysis:
    mem_mb: max(2000, 20 * input.size_mb)
    runtime: 60
  tables:
    mem_mb: 2000
    runtime: 15
  figures:
    mem_mb: 2000
    runtime: 15
  report:
    mem_mb: 2000
    runtime: 15
  compile_pdf:
    mem_mb: 1000
    runtime: 15
  simulate_chunk:
    mem_mb: 2000
    runtime: 60
  summarise_design:
    mem_mb: 2000
    runtime: 15
  report_replication:
    mem_mb: 1000
    runtime: 15
  report_simulations:
    mem_mb: 1000
    runtime: 15
