# This study of censored outcomes compares the default estimator with a fit that ignores the
# censoring (naive), and with the true parametric model (lognormal).
sweeps:
  - dgp=censored dgp.share=0.1,0.25,0.4 n=500,5000 p0=0.3 levels=[0.6,0.7,0.8] replications=40
    estimators=[default,naive,lognormal] measures=[bias]
