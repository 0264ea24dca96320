# This measure is the mean, bias, standard deviation and RMSE of the estimated Kendall's tau, for
# the occurrence copula and for the magnitude copula.
parameters:
  _target_: sqcopula.study.results.measures.parameters
