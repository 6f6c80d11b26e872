audit:
  type: object
  properties:
    duffing_grids: { type: array, items: { type: integer, minimum: 8 }, minItems: 1, uniqueItems: true }
    determinant_grid: { type: integer, minimum: 8 }
    backward_grid: { type: integer, minimum: 3 }
    maxima: { type: integer, minimum: 1 }
    maxima_interval: { type: number, exclusiveMinimum: 0 }
    maxima_grid: { type: integer, minimum: 8 }
    stretch_length: { type: number, exclusiveMinimum: 0 }
