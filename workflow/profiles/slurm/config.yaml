# `tacflow run --profile slurm`. Each rule asks for memory and time by the size of its dump, and
# for more on each retry. Add your site's settings after `--`; see docs/performance.md.
executor: slurm
jobs: 100
cores: 8
local-cores: 2
retries: 2
latency-wait: 60
slurm-init-seconds-before-status-checks: 5
