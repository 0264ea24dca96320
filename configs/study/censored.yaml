# Censoring, beside the fit that ignores it and the true parametric model.
sweeps:
  - dgp=censored dgp.share=0.1,0.25,0.4 n=500,5000 p0=0.3 levels=[0.6,0.7,0.8] replications=40
    estimators=[default,naive,lognormal] measures=[bias]
