two_part_r:
  _target_: sqcopula.study.REstimator
  script: two_part.R
  label: Two-part quantreg
  description: Logistic regression for the zeros, then R's quantreg for the positive part.
  link: logit
