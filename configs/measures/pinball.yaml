# This measure is the mean pinball (quantile) loss on test rows from the design.
pinball:
  _target_: sqcopula.study.results.measures.pinball
  # The design draws this many test rows, unless it defines its own test rows in future().
  rows: 1000
