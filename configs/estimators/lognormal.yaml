# Probit zeros and lognormal amounts, with censoring or random intercepts.
lognormal:
  _target_: sqcopula.study.designs.lognormal.TwoPartLognormal
