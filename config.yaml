# Every number of the replication. scripts/paper/config.schema.yaml says what each may be.
# To try other values, put just those in a file, and add `--configfile FILE` to the command;
# configs/ has examples. Without an `output` of its own, such a run gets a folder under runs/.

output: . # the folder that gets data/, figures/ and logs/

turbulence: # section 4.2
  resolution: 512 # stated in the paper: N for N × N modes, before 2/3 de-aliasing
  viscosity: 1.0e-5 # stated in the paper
  end_time: 100 # stated in the paper
  snapshot_start: 50 # stated in the paper
  snapshot_interval: 0.1 # chosen here, because at 0.2 the small scales are swept too far between snapshots
  cfl: 1.0 # chosen here, because RK4 is stable up to 1.35
  random_seed: 0 # chosen here: the first one, and no other was tried for the figures
  # The paper gives no amplitude. These two were chosen here, because the flow is then resolved
  # and has roughly the paper's number of FTLE maxima, so that number is calibrated.
  initial_speed: 0.07 # rms speed of the random field that decays into v0
  forcing_rms: 0.015 # rms of the vorticity source
  initial_wavenumber: 5 # chosen here, to put the random field's spectral peak near the forcing
  decay_time: 10 # chosen here, because the paper takes v0 from a decaying flow of unstated age
  forcing_band: [3.5, 4.5] # stated in the paper
  forcing_phase_time: 2 # chosen here, so that the phases drift smoothly, by about a radian within an eddy's turnover time
  forcing: random_phase # chosen here, because the paper says only "random in phase". The studies try balanced and white

tracers: # the deformation field of the turbulence
  t1: 50 # stated in the paper
  t2: 100 # stated in the paper
  grid: 512 # chosen here, to match the solver: N for N × N tracers
  method: variational # chosen here, because it is the most accurate of the paper's four
  tolerance: 1.0e-6 # chosen here: the library's default

saddle: # Fig. 1.1. The paper only sketches it, so every value is chosen here. The saddle is Duffing's.
  reach: 1.3 # the piece of stable manifold runs from x = -reach to reach, well short of the turn
  error: 0.05 # amplitude of its misplacement: just large enough to see
  wavelength: 1.5 # of the misplacement, so that the piece crosses the true manifold several times
  times: [0, 0.7, 1.4] # the times drawn: at the last, the folds can still be told apart
  spacing: 0.005 # the distance between a curve's points: under two pixels
  tolerance: 1.0e-10 # so that the advection adds nothing to the error

construction: # Fig. 3.1. The paper only sketches it, so every value is chosen here.
  duration: 1.5 # long enough to stretch the segments, too short to fold them
  travel: 10 # how far the saddle is carried in x, so that the three times do not overlap
  rise: -1 # and in y, at the middle time, so that its path is clear of the segments
  half_width: 1.5 # of the tracer grid round the saddle
  grid: 151 # tracers per side: odd, so that a node lies on the saddle
  segment_length: 1.2 # long enough to see

duffing: # section 4.1: Figs. 4.1 and 4.2
  duration: 2.5 # stated in the paper
  blob_diameter: 1.0 # stated in the paper
  tolerance: 1.0e-8 # stated in the paper, for the blob; used here for all of this section
  half_width: 4 # chosen here, so that the tracer grid holds both homoclinic loops
  # The next two were chosen here because they show the paper's deviation of the shrink line. With
  # the equation of variations it vanishes, as Fig. 4.1(c) shows.
  method: grid
  grid: 501 # tracers per side
  segment_length: 0.2 # chosen here, because its image then reaches past the first turn
  spacing: 0.005 # chosen here, the distance between a curve's points: smooth in the close-ups

turbulence_lcs: # section 4.2: Fig. 4.3, drawn midway between tracers.t1 and tracers.t2
  radius: 0.2 # stated in the paper
  length: 0.1 # stated in the paper
  seed_filter: dominant # chosen here: the rule of the code that the paper cites. The paper's words describe `greedy`
  max_seeds: null # all are drawn; a number keeps the strongest
  spacing: 0.02 # chosen here, the distance between a curve's points: under two pixels
  max_length: 40 # chosen here, to bound the cost: a curve is cut at half this length on each side of its seed

shrink_lines: # section 4.2: Fig. 4.4
  length: 2 # chosen here: a little over the forcing's wavelength, the size of an eddy
  close_up: 1.0 # chosen here: the side of each close-up

audit: # all chosen here. The criteria are in scripts/paper/claims, and are not settings.
  require_controls: true # a criterion that accepts its deliberately wrong input fails the rebuild; false only warns
  duffing_grids: [100, 101, 250, 251, 501] # tracers per side: an odd grid has a node on the saddle. 500 is left out for its cost; seeded at the origin, it agrees with 501
  largest_grid: 1024 # a finer tracer grid is thinned to this for the counts; the main claim refines it to at most twice this

compressible: # beyond the paper, so every value is chosen here
  duration: 1 # for which the extrema are known in closed form
  grid: 128 # tracers per side: smooth in the figure
  segment_length: 2 # long enough to see, though two of the four curves shrink

surface: # beyond the paper, in three dimensions
  duration: 5 # chosen after 4 gave an error of 0.02; the error falls as the stretching grows
  grid: 24 # tracers per side: enough to find the strongest seed without a search

films: # under the target `studies`. All is chosen here.
  curves: 24 # the strongest of each family: more would hide the blobs
  blobs: 6
  short: { frames: 41, size: 480, fps: 8 } # small enough for the README
  long: { frames: 251, size: 900, fps: 25 }

gallery: # the target `gallery`: pictures for the README and the manual, as the command draws them. All is chosen here.
  map:
    duration: 30 # round the middle of the snapshots. Over half of that, the fronts are still broad bands
    region: [0, 2.7, -0.6, 1.2] # a few eddies, and the saddles between them
    grid: 150 # tracers along the longer side
    max_seeds: 45 # the strongest of each family: more would hide the FTLE
  tools: # the pictures of docs/guide.md: the arguments of `hyperlcs` for each
    ftle: ftle bickley-jet --duration 10 --grid 500
    fsle: fsle bickley-jet --duration 10 --grid 400 --final-separation 1.5
    vortices: vortices bickley-jet --grid 500 --at 0
    instant: map bickley-jet --duration 0
    track: track double-gyre --duration 6 --disc 1.05 0.8 0.08 --count 60 --no-curves
    series: ftle double-gyre --duration 10 --every 2.5 --until 7.5 --grid 200

studies: # the target `studies`. All is chosen here. The figures' own value is added to each list.
  max_seeds: 229 # of each family, where runs are compared curve by curve: as many as the paper drew
  compared_curves: 100 # the strongest of each family, by which two runs are compared
  snapshot_cache_mb: 4500 # a job that sweeps the interval many times keeps its snapshots in memory if they fit, and else in a scratch file
  convergence:
    base_grid: 256 # tracers per side while another setting varies: a quarter of the figures' cost
    cfls: [0.5] # half the solver's step; twice would be unstable
    snapshot_intervals: [0.2, 0.05] # twice and half
    tolerances: [1.0e-4, 1.0e-8] # 100 times larger and smaller
    tracer_grids: [128, 1024] # with base_grid and the figures', three doublings
    resolutions: [256, 1024] # half and twice
  sensitivity:
    amplitudes: [0.5, 2] # factors on both initial_speed and forcing_rms
    random_seeds: [1, 2, 3, 4] # the next four
    methods: [variational, grid, auxiliary, gaussian] # the paper's four
  forcings:
    white_rms: 0.025 # injects enstrophy at the mean rate of the figures' flow, 6.3e-4
  examples: # flows in closed form, with the length of the interval and the filter's radius
    duffing: { duration: 2.5, radius: 0.5 } # the paper's duration
    double_gyre: { duration: 15, radius: 0.1 } # a period and a half, as is usual
    lopsided: { duration: 4, radius: 0.5 } # compressible, and with no symmetry
  refinement:
    tolerance: 1.0e-6 # the library's default, on every grid
    duffing_grids: [100, 500] # tracers per side: even, so that no node lies on the origin
    double_gyre_grids: [101, 401, 801] # tracers along x, on square cells
  settled: # grids are tracers along x, few and small to be cheap. A smaller fine_radius refines more of the fine grid's maxima
    short_gyre: { duration: 10, radius: 0.1, grids: [15, 41], fine_grid: 301, fine_radius: 0.025 }
    long_gyre: { duration: 25, radius: 0.1, grids: [15, 41], fine_grid: 301, fine_radius: 0.025 }
    drifting_cells: { duration: 3, radius: 0.5, grids: [11, 30], fine_grid: 201, fine_radius: 0.125 }
    random_eddies: { duration: 4, radius: 0.3, grids: [16, 48], fine_grid: 192, fine_radius: 0.15 }
    # The share is of the figures' interval, from its start. The radius is the paper's.
    turbulence: { share: 0.1, radius: 0.2, grids: [32], fine_grid: 128, fine_radius: 0.2 }
  error_estimates:
    tolerances: [1.0e-4, 1.0e-6, 1.0e-8] # the library's default, and 100 times larger and smaller
    nodes: 101 # tracers along x: enough, since the seeds are refined
    curves: 20 # at most, of each family: the reference solution is slow

ensemble: # the target `ensemble`: the turbulence and its field again, for each random seed
  random_seeds: [1, 2, 3]

flows: {} # the target `flows`: your own velocity files, as docs/scaling.md shows

execution: # none of these changes a result
  threads: 16 # for a job that advects tracers; Snakemake lowers it to the cores that it has
  solver_threads: 2 # for a simulation; it uses at most resolution / 192, and a short one leaves a core to other jobs
  tiles: 1 # the least number of jobs among which the rows of a tracer grid are divided
  tile_tracers: 1100000 # the most tracers in one such job: a larger grid gets more jobs
  checkpoint_seconds: 60
  memory_margin: 1.25 # a job declares this multiple of its estimated peak memory
  time_margin: 5 # and this multiple of its estimated time
