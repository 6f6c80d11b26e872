"""The replication: Snakemake rules, and thin scripts that apply hyperlcs to the paper's flows."""
