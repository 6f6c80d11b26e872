studies: # the target `studies`. All is chosen here. Each list is joined by the figures' own value.
  compared_curves: 100 # the strongest of each family, which two runs are compared by
  snapshot_cache_mb: 4500 # a job that refines seeds keeps its snapshots if they fit, and is then several times faster
  convergence:
    base_grid: 256 # tracers each way while another setting varies: a quarter of the figures' cost
    cfls: [0.5] # half the solver's step; twice would be unstable
    snapshot_intervals: [0.2, 0.05] # twice and half
    tolerances: [1.0e-4, 1.0e-8] # a hundredfold each way
    tracer_grids: [128, 1024] # with base_grid and the figures', three doublings
    resolutions: [256, 1024] # half and twice
  sensitivity:
    amplitudes: [0.5, 2] # factors on both initial_speed and forcing_rms
    random_seeds: [1, 2] # the next two
    methods: [variational, grid, auxiliary, gaussian] # the paper's four
    radii: [0.1, 0.3, 0.4] # from half to twice the paper's
  examples: # flows in closed form, with the length of the interval and the filter's radius
    duffing: { duration: 2.5, radius: 0.5 } # the paper's duration
    double_gyre: { duration: 15, radius: 0.1 } # a period and a half, as is usual
    drifting_cells: { duration: 1, radius: 0.5 } # compressible
  refinement:
    tolerance: 1.0e-6 # the library's default, on every grid
    duffing_grids: [100, 500] # tracers each way: even, so that no node lies on the origin
    double_gyre_grids: [101, 401, 801] # tracers along x, on square cells
  error_estimates:
    tolerances: [1.0e-4, 1.0e-6, 1.0e-8] # the library's default, and a hundredfold each way
    nodes: 101 # tracers along x: refinement makes more needless
    curves: 20 # at most, of each family: the reference solution is slow
