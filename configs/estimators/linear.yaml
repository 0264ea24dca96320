linear:
  _target_: sqcopula.LinearQuantileRegressor
  allow_negative: true
