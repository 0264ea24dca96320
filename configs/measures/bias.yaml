# The estimate less the truth, relative to the truth; both are averaged over the points.
bias:
  _target_: sqcopula.study.results.measures.bias
