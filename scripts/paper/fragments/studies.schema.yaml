studies:
  type: object
  properties:
    compared_curves: { type: integer, minimum: 1 }
    snapshot_cache_mb: { type: integer, minimum: 0 }
    convergence:
      type: object
      properties:
        base_grid: &grid { type: integer, minimum: 8 }
        cfls: &positives { type: array, items: { type: number, exclusiveMinimum: 0 } }
        snapshot_intervals: *positives
        tolerances: &tolerances
          { type: array, items: { type: number, minimum: 1.0e-13, maximum: 1.0e-2 }, minItems: 1, uniqueItems: true }
        tracer_grids: { type: array, items: *grid }
        resolutions: { type: array, items: { type: integer, minimum: 16 } }
    sensitivity:
      type: object
      properties:
        amplitudes: *positives
        random_seeds: { type: array, items: { type: integer, minimum: 0 } }
        methods: { type: array, items: { enum: [variational, grid, auxiliary, gaussian] } }
        radii: *positives
    examples:
      type: object
      properties:
        duffing: &example
          type: object
          properties:
            duration: { type: number, exclusiveMinimum: 0 }
            radius: { type: number, exclusiveMinimum: 0 }
        double_gyre: *example
        drifting_cells: *example
    refinement:
      type: object
      properties:
        tolerance: { type: number, minimum: 1.0e-13, maximum: 1.0e-2 }
        duffing_grids: { type: array, items: *grid, minItems: 1, uniqueItems: true }
        double_gyre_grids: { type: array, items: *grid, minItems: 2, uniqueItems: true }
    error_estimates:
      type: object
      properties:
        tolerances: *tolerances
        nodes: *grid
        curves: { type: integer, minimum: 1 }
