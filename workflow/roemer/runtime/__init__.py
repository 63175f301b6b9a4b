"""All that exists for Snakemake's sake: rerun keys, a step's files and the fork server."""
