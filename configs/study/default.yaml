# `make check` reruns this small study of the default estimator, and compares the results with the
# stored results in results/default.
sweeps:
  - dgp=gc,curved,interaction,spread,rare,censored,panel n=1200 replications=8 estimators=[default]
    measures=[pinball]
