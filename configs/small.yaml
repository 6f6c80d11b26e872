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

construction:
  grid: 51

duffing:
  grid: 101
  spacing: 0.02

turbulence_lcs:
  radius: 0.5
  spacing: 0.05

audit:
  duffing_grids: [50, 51]

films:
  curves: 10
  short: { frames: 6 }
  long: { frames: 11 }

gallery:
  map: { duration: 2, grid: 20, max_seeds: 5 }
  tools:
    ftle: ftle double-gyre --grid 20
    fsle: fsle double-gyre --grid 20
    vortices: vortices double-gyre --duration 4 --grid 40
    instant: map double-gyre --duration 0
    series: ftle double-gyre --duration 2 --every 1 --until 1 --grid 20

studies:
  max_seeds: 20
  compared_curves: 10
  convergence:
    base_grid: 96
    cfls: [0.5]
    snapshot_intervals: [0.5]
    tolerances: [1.0e-4]
    tracer_grids: [48]
    resolutions: [64]
  sensitivity:
    amplitudes: [0.5]
    random_seeds: [1]
    methods: [grid]
  forcings:
    white_rms: 0.08
  examples:
    double_gyre: { duration: 8, radius: 0.2 }
  refinement:
    duffing_grids: [40]
    double_gyre_grids: [41, 81]
  settled:
    short_gyre: { duration: 2, grids: [15], fine_grid: 41 }
    long_gyre: { duration: 4, grids: [15], fine_grid: 41 }
    drifting_cells: { duration: 1, grids: [11], fine_grid: 31 }
    random_eddies: { duration: 1, grids: [16], fine_grid: 32 }
    turbulence: { share: 0.025, grids: [16], fine_grid: 32 }
  error_estimates:
    tolerances: [1.0e-5]
    nodes: 41
    curves: 3

ensemble:
  random_seeds: [1, 2]
