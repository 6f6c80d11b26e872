audit:
  duffing_grids: [50, 51]
  determinant_grid: 51
  backward_grid: 12
  maxima: 8
  maxima_interval: 5
  maxima_grid: 48
