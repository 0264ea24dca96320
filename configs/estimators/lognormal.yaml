# This parametric model has a probit for P(Y > 0) and lognormal amounts. It allows for censoring, or
# for a random intercept in each group.
lognormal:
  _target_: sqcopula.estimators.lognormal.TwoPartLognormal
