# How often each part's copula has each family.
families:
  _target_: sqcopula.study.results.measures.families
