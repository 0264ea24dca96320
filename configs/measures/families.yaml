# This measure is the share of replications in which each copula family is selected, for the
# occurrence part and for the magnitude part.
families:
  _target_: sqcopula.study.results.measures.families
