# For a cluster (docs/scaling.md): four times the modes and eight times the tracers each way.
#   ./run snakemake --workflow-profile profiles/slurm --configfile configs/large.yaml
output: runs/large

turbulence:
  resolution: 2048

tracers:
  grid: 4096

ensemble: # only for the target `ensemble`, which takes fifty times the disk
  random_seeds: [
    1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17,
    18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31, 32, 33, 34,
    35, 36, 37, 38, 39, 40, 41, 42, 43, 44, 45, 46, 47, 48, 49, 50,
  ]

execution:
  solver_threads: 4
  tiles: 16
  checkpoint_seconds: 300
