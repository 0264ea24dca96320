# This measure is the relative bias, mean(estimate - truth) / mean(|truth|), where both means are
# over the evaluation points.
bias:
  _target_: sqcopula.study.results.measures.bias
