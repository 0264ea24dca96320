# This measure is the time, in seconds, to fit an estimator and predict at the evaluation points.
seconds:
  _target_: sqcopula.study.results.measures.seconds
