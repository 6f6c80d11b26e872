# Snakemake reads this file on every run.
cores: all
# A job that was killed starts again by itself, from its checkpoint.
rerun-incomplete: true
