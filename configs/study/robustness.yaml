# Does the paper's estimator keep its advantage in other designs, and with the wrong families?
table_columns: fit
sweeps:
  - dgp=gc,gf,cf,gc_weak,gc_strong,gc_gamma,gc_three fit=gc,gf,cf,aic grid.weights=density
    estimators=[proposed,default,zilqr]
