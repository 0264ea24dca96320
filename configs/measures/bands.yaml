# The coverage and the width of bands.
bands:
  _target_: sqcopula.study.results.measures.bands
  resamples: 40
  confidence: 0.95
  above_jump: null # Also cover a level this far above P(Y = 0 | x).
