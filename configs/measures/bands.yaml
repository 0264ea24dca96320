# The coverage and the width of bootstrap bands.
bands:
  _target_: sqcopula.study.results.measures.bands
  resamples: 99
  confidence: 0.95
  above_jump: null # Also cover a level this far above P(Y = 0 | x).
