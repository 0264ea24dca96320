# The default estimator, not told of censoring or groups.
naive:
  _target_: sqcopula.TwoPartCopulaRegressor
  ignore_extras: [censored, groups]
