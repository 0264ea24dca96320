# This is the copula estimator with its default settings, which selects its model from the data.
default:
  _target_: sqcopula.TwoPartCopulaRegressor
