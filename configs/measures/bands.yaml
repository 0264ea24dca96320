# This measure is the coverage and the width of confidence bands around the quantile curves.
bands:
  _target_: sqcopula.study.results.measures.bands
  # Each band is computed from this many refits to random halves of the sample.
  resamples: 40
  confidence: 0.95
  # If this is a number d, the coverage is also measured at the level P(Y = 0 | x) + d, and for
  # P(Y > 0 | x) itself.
  above_jump: null
