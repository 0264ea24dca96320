# The share of new outcomes up to the estimate, which should equal the level.
calibration:
  _target_: sqcopula.study.results.measures.calibration
  rows: 1000
