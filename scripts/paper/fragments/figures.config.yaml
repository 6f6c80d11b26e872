saddle: # Fig. 1.1. The paper sketches it, so all is chosen here. The saddle is Duffing's.
  reach: 1.3 # in x, of the piece of stable manifold: well short of the loop's turn
  error: 0.05 # amplitude of its misplacement: just large enough to see
  wavelength: 1.5 # of the misplacement, so that the piece crosses the true manifold several times
  times: [0, 0.7, 1.4] # drawn: at the last, the folds can still be told apart
  spacing: 0.005 # between a curve's points: under two pixels
  tolerance: 1.0e-10 # so that the advection adds nothing to the error

construction: # Fig. 3.1. The paper sketches it, so all is chosen here.
  duration: 1.5 # long enough to stretch the segments, too short to fold them
  travel: 10 # how far the saddle is carried in x, so that the three times do not overlap
  rise: -1 # and in y, at the middle time, so that its path is clear of the segments
  half_width: 1.5 # of the tracer grid round the saddle
  grid: 151 # tracers each way: odd, so that a node lies on the saddle
  segment_length: 1.2 # long enough to see

duffing: # section 4.1: Figs. 4.1 and 4.2
  duration: 2.5 # stated in the paper
  blob_diameter: 1.0 # stated in the paper
  tolerance: 1.0e-8 # stated in the paper, for the blob; used here for all of this section
  half_width: 4 # chosen here, so that the tracer grid holds both homoclinic loops
  # The next two were chosen here because they show the paper's deviation of the shrink line. With
  # the variational gradient it vanishes, and an odd grid has a node on the saddle: see the audit.
  method: grid
  grid: 501 # tracers each way
  segment_length: 0.2 # chosen here, because its image then reaches past the first turn
  spacing: 0.005 # chosen here, between a curve's points: smooth in the close-ups

turbulence_lcs: # section 4.2: Fig. 4.3, drawn midway between tracers.t1 and tracers.t2
  radius: 0.2 # stated in the paper
  length: 0.1 # stated in the paper
  max_seeds: 229 # what the paper's filter left. Ours leaves more, so the strongest are drawn
  spacing: 0.02 # chosen here, between a curve's points: under two pixels
  max_length: 40 # chosen here, to bound the cost: a longer curve is trimmed round its seed

shrink_lines: # section 4.2: Fig. 4.4
  length: 2 # chosen here: a little over the forcing's wavelength, the size of an eddy
  close_up: 1.0 # chosen here: the side of the third panel
