audit: # all chosen here. The criteria are in scripts/paper/audit/claims, and are not settings.
  duffing_grids: [100, 101, 250, 251, 500, 501] # tracers each way: an odd grid has a node on the saddle
  determinant_grid: 201 # tracers each way, for each gradient method
  backward_grid: 32 # each way: a thousand points, so that a 99th percentile means something
  maxima: 40 # the strongest seeds of each flow are climbed to true maxima,
  maxima_interval: 10 # over so much of the turbulence, because each step of a climb reads it again
  maxima_grid: 128 # tracers each way, from which those climbs begin
  stretch_length: 1 # of a "whole" stretch line: ten segments. Longer ones favour the method's cost
