# This measure is the share of test outcomes at or below the estimated quantile. The share should
# equal the quantile level.
calibration:
  _target_: sqcopula.study.results.measures.calibration
  # The design draws this many test rows, unless it defines its own test rows in future().
  rows: 1000
