# Snakemake reads this file on every run.
cores: all
# The default scheduler starts a solver for every choice of jobs.
scheduler: greedy
# A job that was killed starts again by itself, from its checkpoint.
rerun-incomplete: true
