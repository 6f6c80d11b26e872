# ./run snakemake --workflow-profile profiles/slurm ...
# It takes the place of profiles/default, which would hold each job to the login node's cores.
executor: slurm
jobs: 100
# A job that was cancelled or ran out of time goes on from its checkpoint. Each retry asks for
# more memory.
retries: 3
rerun-incomplete: true
keep-going: true
# A network disk may show a finished job's files late.
latency-wait: 60
