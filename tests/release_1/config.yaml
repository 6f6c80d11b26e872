# Every key that a config of release 1 could hold. Never edit it: it stands for users' files.
output: .
turbulence:
  resolution: 512
  viscosity: 1.0e-05
  end_time: 100
  snapshot_start: 50
  snapshot_interval: 0.1
  cfl: 1.0
  random_seed: 0
  initial_speed: 0.07
  forcing_rms: 0.015
  initial_wavenumber: 5
  decay_time: 10
  forcing_band: [3.5, 4.5]
  forcing_phase_time: 2
tracers: {t1: 50, t2: 100, grid: 512, method: variational, tolerance: 1.0e-06}
saddle:
  reach: 1.3
  error: 0.05
  wavelength: 1.5
  times: [0, 0.7, 1.4]
  spacing: 0.005
  tolerance: 1.0e-10
construction: {duration: 1.5, travel: 10, rise: -1, half_width: 1.5, grid: 151, segment_length: 1.2}
duffing: {duration: 2.5, blob_diameter: 1.0, tolerance: 1.0e-08, half_width: 4, method: grid, grid: 501,
  segment_length: 0.2, spacing: 0.005}
turbulence_lcs: {radius: 0.2, length: 0.1, max_seeds: 229, spacing: 0.02, max_length: 40}
shrink_lines: {length: 2, close_up: 1.0}
audit:
  duffing_grids: [100, 101, 250, 251, 500, 501]
  largest_grid: 1024
  determinant_grid: 201
  backward_grid: 32
  maxima: 40
  maxima_interval: 10
  maxima_grid: 128
  stretch_length: 1
compressible: {duration: 1, grid: 128, segment_length: 2}
films:
  curves: 24
  blobs: 6
  short: {frames: 41, size: 480, fps: 8}
  long: {frames: 251, size: 900, fps: 25}
studies:
  compared_curves: 100
  snapshot_cache_mb: 4500
  convergence:
    base_grid: 256
    cfls: [0.5]
    snapshot_intervals: [0.2, 0.05]
    tolerances: [0.0001, 1.0e-08]
    tracer_grids: [128, 1024]
    resolutions: [256, 1024]
  sensitivity:
    amplitudes: [0.5, 2]
    random_seeds: [1, 2]
    methods: [variational, grid, auxiliary, gaussian]
    radii: [0.1, 0.3, 0.4]
  examples:
    duffing: {duration: 2.5, radius: 0.5}
    double_gyre: {duration: 15, radius: 0.1}
    lopsided: {duration: 4, radius: 0.5}
  refinement:
    tolerance: 1.0e-06
    duffing_grids: [100, 500]
    double_gyre_grids: [101, 401, 801]
  error_estimates:
    tolerances: [0.0001, 1.0e-06, 1.0e-08]
    nodes: 101
    curves: 20
ensemble:
  random_seeds: [1, 2, 3]
flows: {}
execution: {threads: 16, solver_threads: 2, tiles: 1, tile_tracers: 1100000, checkpoint_seconds: 60, memory_margin: 1.25,
  time_margin: 5}
