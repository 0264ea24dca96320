# Probit zeros and lognormal amounts, with censoring or random intercepts.
lognormal:
  _target_: sqcopula.estimators.lognormal.TwoPartLognormal
