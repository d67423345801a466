# ./run --profile workflow/profiles/slurm
# Add your cluster's account and partition under default-resources if it has no defaults.
executor: slurm
jobs: 64
# Outputs can take a while to appear on a network file system.
latency-wait: 60
# Most jobs take seconds, so the plugin's 40 s before it first looks would be most of the run.
slurm-init-seconds-before-status-checks: 5
seconds-between-status-checks: 5
# On a cluster without an accounting database, add: slurm-status-command: squeue
rerun-incomplete: true
# A job that lost its node is tried once more.
retries: 1
# Every rule states its own memory (MB) and time (minutes) for the paper's sample. Jobs use one core each.
default-resources:
  mem_mb: 1000
  runtime: 10
  # slurm_account: my-account
  # slurm_partition: short
