# snakemake --profile profiles/generic
# Needs the `cluster` extra. Downloads and the assembly stay on the submitting host.
executor: cluster-generic
# How your scheduler takes a script. This line is for PBS; runtime is in minutes.
cluster-generic-submit-cmd: >-
  qsub -V -l select=1:ncpus={threads}:mem={resources.mem_mb}mb -l walltime=00:{resources.runtime}:00
# Without a status command, Snakemake waits for ever for a job that the scheduler has killed.
# It gets the job's id, and must print success, failed or running.
# cluster-generic-status-cmd: ./job-status.sh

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
# If the last try is killed too, its finished stars keep their rows. No file is ever half written.
keep-incomplete: true
# Seconds for a shared file system to show a node's output.
latency-wait: 60
# A submission's time is the sum of its jobs' whole minutes: eight a star, which needs seconds.
default-resources:
  runtime: attempt
  mem_mb: 1000 * 2 ** (attempt - 1)
