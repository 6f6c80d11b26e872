$schema: https://json-schema.org/draft/2020-12/schema
description: >-
  What config.yaml may hold. A section with `properties` allows no other key, and needs all of
  its keys unless it lists those that are `required`.
type: object
properties:
  output: { type: string, minLength: 1, pattern: "^[^{}]*$" }

  turbulence:
    type: object
    properties:
      resolution: { type: integer, minimum: 16 }
      viscosity: { type: number, minimum: 0 }
      end_time: &positive { type: number, exclusiveMinimum: 0 }
      snapshot_start: { type: number, minimum: 0 }
      snapshot_interval: *positive
      cfl: *positive
      random_seed: { type: integer, minimum: 0 }
      initial_speed: { type: number, minimum: 0 }
      forcing_rms: { type: number, minimum: 0 }
      initial_wavenumber: { type: number, minimum: 1 }
      decay_time: { type: number, minimum: 0 }
      forcing_band: { type: array, items: { type: number, minimum: 0 }, minItems: 2, maxItems: 2 }
      forcing_phase_time: *positive
      forcing: { enum: [random_phase, balanced, white] }

  tracers:
    type: object
    properties:
      t1: { type: number }
      t2: { type: number }
      grid: &grid { type: integer, minimum: 8 }
      method: &method { enum: [variational, grid, auxiliary, gaussian] }
      tolerance: &tolerance { type: number, minimum: 1.0e-13, maximum: 1.0e-2 }

  saddle:
    type: object
    properties:
      reach: { type: number, exclusiveMinimum: 0, maximum: 2.5 }
      error: *positive
      wavelength: *positive
      times: { type: array, items: { type: number, minimum: 0 }, minItems: 2, uniqueItems: true }
      spacing: *positive
      tolerance: *tolerance

  construction:
    type: object
    properties:
      duration: *positive
      travel: *positive
      rise: { type: number }
      half_width: *positive
      grid: *grid
      segment_length: *positive

  duffing:
    type: object
    properties:
      duration: *positive
      blob_diameter: *positive
      tolerance: *tolerance
      half_width: *positive
      method: *method
      grid: *grid
      segment_length: *positive
      spacing: *positive

  turbulence_lcs:
    type: object
    properties:
      radius: { type: number, minimum: 0 }
      length: *positive
      seed_filter: { enum: [greedy, dominant] }
      max_seeds: { type: [integer, "null"], minimum: 1 }
      spacing: *positive
      max_length: *positive

  shrink_lines:
    type: object
    properties:
      length: *positive
      close_up: *positive

  audit:
    type: object
    properties:
      require_controls: { type: boolean }
      duffing_grids: { type: array, items: *grid, minItems: 1, uniqueItems: true }
      largest_grid: *grid

  compressible:
    type: object
    properties:
      duration: *positive
      grid: *grid
      segment_length: *positive

  surface:
    type: object
    properties:
      duration: *positive
      grid: *grid

  films:
    type: object
    properties:
      curves: { type: integer, minimum: 1 }
      blobs: { type: integer, minimum: 0 }
      short: &film
        type: object
        properties:
          frames: { type: integer, minimum: 2 }
          size: { type: integer, minimum: 100, maximum: 4000 }
          fps: *positive
      long: *film

  gallery:
    type: object
    properties:
      map:
        type: object
        properties:
          duration: *positive
          region: { type: array, items: { type: number }, minItems: 4, maxItems: 4 }
          grid: { type: integer, minimum: 3 }
          max_seeds: { type: integer, minimum: 1 }
      tools:
        type: object
        properties:
          ftle: { type: string }
          fsle: { type: string }
          vortices: { type: string }
          instant: { type: string }
          track: { type: string }
          series: { type: string }

  studies:
    type: object
    properties:
      max_seeds: { type: integer, minimum: 1 }
      compared_curves: { type: integer, minimum: 1 }
      snapshot_cache_mb: { type: integer, minimum: 0 }
      convergence:
        type: object
        properties:
          base_grid: *grid
          cfls: &positives { type: array, items: *positive }
          snapshot_intervals: *positives
          tolerances: &tolerances
            { type: array, items: *tolerance, minItems: 1, uniqueItems: true }
          tracer_grids: { type: array, items: *grid }
          resolutions: { type: array, items: { type: integer, minimum: 16 } }
      sensitivity:
        type: object
        properties:
          amplitudes: *positives
          random_seeds: { type: array, items: { type: integer, minimum: 0 } }
          methods: { type: array, items: *method }
      forcings:
        type: object
        properties:
          white_rms: *positive
      examples:
        type: object
        properties:
          duffing: &example
            type: object
            properties:
              duration: *positive
              radius: *positive
          double_gyre: *example
          lopsided: *example
      refinement:
        type: object
        properties:
          tolerance: *tolerance
          duffing_grids: { type: array, items: *grid, minItems: 1, uniqueItems: true }
          double_gyre_grids: { type: array, items: *grid, minItems: 2, uniqueItems: true }
      settled:
        type: object
        properties:
          short_gyre: &ranked
            type: object
            properties:
              duration: *positive
              radius: *positive
              grids: &coarse_grids { type: array, items: *grid, minItems: 1, uniqueItems: true }
              fine_grid: *grid
              fine_radius: *positive
          long_gyre: *ranked
          drifting_cells: *ranked
          random_eddies: *ranked
          turbulence:
            type: object
            properties:
              share: { type: number, exclusiveMinimum: 0, maximum: 1 }
              radius: *positive
              grids: *coarse_grids
              fine_grid: *grid
              fine_radius: *positive
      error_estimates:
        type: object
        properties:
          tolerances: *tolerances
          nodes: *grid
          curves: { type: integer, minimum: 1 }

  ensemble:
    type: object
    properties:
      random_seeds:
        { type: array, items: { type: integer, minimum: 0 }, minItems: 1, uniqueItems: true }

  flows:
    type: object
    propertyNames: { type: string, pattern: "^[A-Za-z0-9_-]+$" }
    additionalProperties:
      type: object
      required: [files, t1, t2, x, y]
      properties:
        files: { type: [string, array], items: { type: string }, minItems: 1 }
        open: { type: object, description: keywords of hyperlcs.open_flow }
        memory_mb: { type: integer, minimum: 0, description: of the snapshots that a job holds }
        t1: { type: [number, string] }
        t2: { type: [number, string] }
        x: &axis
          type: object
          properties:
            first: { type: number }
            last: { type: number }
            count: { type: integer, minimum: 3 }
        y: *axis
        lost: { enum: ["nan", "stop"] }
        method: *method
        tolerance: *tolerance
        series:
          type: object
          description: the FTLE in a sliding window, of which t1 to t2 is the first
          required: [every, windows]
          properties:
            every: { type: [number, string], exclusiveMinimum: 0 }
            windows: { type: integer, minimum: 1 }
            windows_per_job: { type: integer, minimum: 1 }
            snapshot_cache_mb: { type: integer, minimum: 0 }

  execution:
    type: object
    properties:
      threads: { type: integer, minimum: 1 }
      solver_threads: { type: integer, minimum: 1 }
      tiles: { type: integer, minimum: 1 }
      tile_tracers: { type: integer, minimum: 1 }
      checkpoint_seconds: { type: number, minimum: 0 }
      memory_margin: *positive
      time_margin: *positive
