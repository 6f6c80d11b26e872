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
      end_time: { type: number, exclusiveMinimum: 0 }
      snapshot_start: { type: number, minimum: 0 }
      snapshot_interval: { type: number, exclusiveMinimum: 0 }
      cfl: { type: number, exclusiveMinimum: 0 }
      random_seed: { type: integer, minimum: 0 }
      initial_speed: { type: number, minimum: 0 }
      forcing_rms: { type: number, minimum: 0 }
      initial_wavenumber: { type: number, minimum: 1 }
      decay_time: { type: number, minimum: 0 }
      forcing_band: { type: array, items: { type: number, minimum: 0 }, minItems: 2, maxItems: 2 }
      forcing_phase_time: { type: number, exclusiveMinimum: 0 }

  tracers:
    type: object
    properties:
      t1: { type: number }
      t2: { type: number }
      grid: { type: integer, minimum: 8 }
      method: &method { enum: [variational, grid, auxiliary, gaussian] }
      tolerance: &tolerance { type: number, minimum: 1.0e-13, maximum: 1.0e-2 }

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
        method: *method
        tolerance: *tolerance

  execution:
    type: object
    properties:
      threads: { type: integer, minimum: 1 }
      solver_threads: { type: integer, minimum: 1 }
      tiles: { type: integer, minimum: 1 }
      tile_tracers: { type: integer, minimum: 1 }
      checkpoint_seconds: { type: number, minimum: 0 }
      memory_margin: { type: number, exclusiveMinimum: 0 }
      time_margin: { type: number, exclusiveMinimum: 0 }
