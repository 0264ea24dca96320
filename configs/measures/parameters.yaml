# The mean, bias, standard deviation and RMSE of each part's estimated Kendall's tau.
parameters:
  _target_: sqcopula.study.results.measures.parameters
