saddle:
  type: object
  properties:
    reach: { type: number, exclusiveMinimum: 0, maximum: 2.5 }
    error: &positive { type: number, exclusiveMinimum: 0 }
    wavelength: *positive
    times: { type: array, items: { type: number, minimum: 0 }, minItems: 2, uniqueItems: true }
    spacing: *positive
    tolerance: { type: number, minimum: 1.0e-13, maximum: 1.0e-2 }

construction:
  type: object
  properties:
    duration: *positive
    travel: *positive
    rise: { type: number }
    half_width: *positive
    grid: { type: integer, minimum: 8 }
    segment_length: *positive

duffing:
  type: object
  properties:
    duration: *positive
    blob_diameter: *positive
    tolerance: { type: number, minimum: 1.0e-13, maximum: 1.0e-2 }
    half_width: *positive
    method: { enum: [variational, grid, auxiliary, gaussian] }
    grid: { type: integer, minimum: 8 }
    segment_length: *positive
    spacing: *positive

turbulence_lcs:
  type: object
  properties:
    radius: { type: number, minimum: 0 }
    length: *positive
    max_seeds: { type: integer, minimum: 1 }
    spacing: *positive
    max_length: *positive

shrink_lines:
  type: object
  properties:
    length: *positive
    close_up: *positive
