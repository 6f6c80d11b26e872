# Every number of the replication. scripts/paper/config.schema.yaml says what each may be.
# To try other values, put just those in a file, with an `output` of its own, and add
# `--configfile FILE` to the command; configs/ has examples.

output: . # the folder that gets data/, figures/ and logs/

turbulence: # section 4.2
  resolution: 512 # stated in the paper: modes each way, before 2/3 de-aliasing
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
  forcing_phase_time: 2 # chosen here, so that the phases wander smoothly, within an eddy's turnover

tracers: # the deformation field of the turbulence
  t1: 50 # stated in the paper
  t2: 100 # stated in the paper
  grid: 512 # chosen here, to match the solver: tracers each way
  method: variational # chosen here, because it is the most accurate of the paper's four
  tolerance: 1.0e-6 # chosen here: the library's default

ensemble: # the target `ensemble`: the turbulence and its field again, for each random seed
  random_seeds: [1, 2, 3]

flows: {} # the target `flows`: your own velocity files, as docs/scaling.md shows

execution: # none of these changes a result
  threads: 16 # of a job that advects tracers; Snakemake lowers it to the cores that it has
  solver_threads: 2 # of a simulation; it uses at most one for every 192 modes
  tiles: 1 # jobs among which the rows of a tracer grid are shared, at least
  tile_tracers: 1100000 # and more of them, if one would get more tracers than this
  checkpoint_seconds: 60
  memory_margin: 1.25 # a job declares this multiple of its estimated peak memory
  time_margin: 5 # and this multiple of its estimated time
