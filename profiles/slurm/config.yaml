# snakemake --profile profiles/slurm
# Needs the `slurm` extra. Downloads and the assembly stay on the submitting host.
executor: slurm
# Submissions in the queue at once.
jobs: 100
# Each submission takes one core and works through its stars in turn.
cores: 1
# Cores to use on the submitting host.
local-cores: 2
# Stars in one submission. A star takes seconds, less than the wait for a slot.
group-components:
  star: 30
# A submission that is killed gets more memory and time at each further try.
retries: 2
# Or SLURM would start a lost node's submission again, beside Snakemake's own further try.
slurm-no-requeue: true
# If the last try is killed too, its finished stars keep their rows. No file is ever half written.
keep-incomplete: true
# Seconds for a shared file system to show a node's output.
latency-wait: 60
# A submission's time is the sum of its jobs' whole minutes: eight a star, which needs seconds.
default-resources:
  runtime: attempt
  mem_mb: 1000 * 2 ** (attempt - 1)
  # slurm_account: my-project
  # slurm_partition: short
