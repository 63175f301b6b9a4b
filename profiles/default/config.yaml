# Snakemake applies this to every run.

# Show progress and errors, and leave each job's block to the log.
logger: roemer
# Pick up after a run that was killed.
rerun-incomplete: true
# No file is ever half written, and some are the only copy of what a missing file held.
keep-incomplete: true
# A job that dies does not stop the other stars.
keep-going: true
# The default solves an integer programme at each step, which costs more than a short job.
scheduler: greedy
# It weighs this many of the waiting jobs, so that choosing one costs no more on a long list.
scheduler-subsample: 100
# Each result holds its own key, so Snakemake need keep no record of it: that would double the files.
drop-metadata: true
rerun-triggers: [mtime]
