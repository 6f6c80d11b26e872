construction:
  grid: 51

duffing:
  grid: 101
  spacing: 0.02

turbulence_lcs:
  radius: 0.5
  max_seeds: 20
  spacing: 0.05
