# The quantile loss on new rows from the design.
pinball:
  _target_: sqcopula.study.results.measures.pinball
  rows: 1000
