# The coverage and the width of the interval for an average quantile effect.
effect:
  _target_: sqcopula.study.results.measures.effect
  covariate: 0
  values: null # From and to; null is its quartiles.
  resamples: 40
  confidence: 0.95
