# The copula estimator as analysts get it, choosing everything from the data.
default:
  _target_: sqcopula.TwoPartCopulaRegressor
