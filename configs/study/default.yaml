# A small study of the default model, which `make check` compares with results/default.
sweeps:
  - dgp=gc,curved,interaction,spread,rare,censored,panel n=1200 replications=8 estimators=[default]
    measures=[pinball]
