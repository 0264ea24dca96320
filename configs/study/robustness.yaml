# This study tests whether the paper's estimator keeps its advantage over ZILQR in other designs,
# and when its copula families are misspecified.
table_columns: fit
sweeps:
  - dgp=gc,gf,cf,gc_weak,gc_strong,gc_gamma,gc_three fit=gc,gf,cf,aic grid.weights=density
    estimators=[proposed,default,zilqr]
