# Groups, beside the fit that ignores them and the true parametric model; then with no dependence.
sweeps:
  - dgp=panel n=2000 p0=0.3 replications=40 estimators=[default,naive,lognormal]
    measures=[pinball,calibration]
  - dgp=panel n=2000 p0=0.3 replications=40 estimators=[default,naive,lognormal]
    measures=[pinball,calibration] dgp.occurrence_correlation=0 dgp.magnitude_correlation=0
