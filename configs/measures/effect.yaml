# This measure is the coverage and the width of the confidence interval for a covariate's average
# effect on a quantile.
effect:
  _target_: sqcopula.study.results.measures.effect
  covariate: 0
  # The effect is that of changing the covariate between two values, [from, to]. With null, the
  # values are the covariate's lower and upper quartiles.
  values: null
  # Each interval is computed from this many refits to random halves of the sample.
  resamples: 40
  confidence: 0.95
