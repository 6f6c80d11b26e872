studies:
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
    radii: [0.8]
  examples:
    double_gyre: { duration: 8, radius: 0.2 }
  refinement:
    duffing_grids: [40]
    double_gyre_grids: [41, 81]
  error_estimates:
    tolerances: [1.0e-5]
    nodes: 41
    curves: 3
