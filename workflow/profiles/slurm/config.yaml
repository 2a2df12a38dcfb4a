# snakemake --profile workflow/profiles/slurm
# Each rule states its memory and minutes. Small rules are local, so only fits, shards and diagnostics are submitted.
executor: slurm
jobs: 100
local-cores: 2
retries: 2
latency-wait: 60
# Name your own, if the cluster has no defaults:
# default-resources:
#   slurm_account: my_account
#   slurm_partition: my_partition
# For very large shards, give more than the rules ask for:
# set-resources:
#   confirm_rules: {runtime: 600}
