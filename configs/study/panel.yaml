# This study of grouped rows compares the default estimator with a fit that ignores the groups
# (naive), and with the true parametric model (lognormal). In the second sweep, the rows of a group
# are independent.
sweeps:
  - dgp=panel n=2000 p0=0.3 replications=40 estimators=[default,naive,lognormal]
    measures=[pinball,calibration]
  - dgp=panel n=2000 p0=0.3 replications=40 estimators=[default,naive,lognormal]
    measures=[pinball,calibration] dgp.occurrence_correlation=0 dgp.magnitude_correlation=0
