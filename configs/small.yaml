# The same rules in about a minute:  ./run snakemake --cores all --configfile configs/small.yaml
# It tries the workflow, and says nothing about the paper.
output: runs/small

turbulence:
  resolution: 96
  viscosity: 1.5e-3
  end_time: 30
  snapshot_start: 10
  snapshot_interval: 0.25
  initial_speed: 0.15
  forcing_rms: 0.05
  decay_time: 2

tracers:
  t1: 10
  t2: 30
  grid: 96

ensemble:
  random_seeds: [1, 2]
