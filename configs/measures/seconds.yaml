# The time to fit, and to predict at the points.
seconds:
  _target_: sqcopula.study.results.measures.seconds
