# This is the default copula estimator, but it is not given the censoring flags or the groups.
naive:
  _target_: sqcopula.TwoPartCopulaRegressor
  ignore_extras: [censored, groups]
