# This study measures the coverage of 95% confidence intervals for effects, and of 95% confidence
# bands for quantile curves, at the default number of refits.
sweeps:
  - dgp=gc dgp.conditioning=positive p0=0.2 grid.weights=density levels=[0.7,0.9] replications=200
    estimators=[default] measures=[effect]
  - dgp=weak,spread,rare levels=[0.7,0.9] replications=200 estimators=[default]
    measures=[effect] measures.effect={covariate:2,values:[0,1]}
  - dgp=curved,interaction levels=[0.7,0.9] replications=200 estimators=[default] measures=[effect]
  - dgp=censored,panel p0=0.3 levels=[0.6,0.8] replications=200 estimators=[default]
    measures=[effect]
  - dgp=confounded n=500 levels=[0.7,0.9] replications=200 estimators=[default]
    measures=[effect] measures.effect.values=[0,1]
  - dgp=randomised n=300 levels=[0.7,0.9] replications=200 estimators=[default]
    measures=[effect] measures.effect.values=[0,1]
  - dgp=normal_confounders dgp.confounders=3 n=100 levels=[0.9] replications=200
    estimators=[default] measures=[effect] measures.effect.values=[0,1]
  - dgp=normal_confounders dgp.confounders=8 n=200 levels=[0.9] replications=200
    estimators=[default] measures=[effect] measures.effect.values=[0,1]
  - dgp=normal_confounders dgp.confounders=20 n=500 levels=[0.9] replications=200
    estimators=[default] measures=[effect] measures.effect.values=[0,1]
  - dgp=curved_confounder dgp.treatment=flag n=300 levels=[0.9] replications=200
    estimators=[default] measures=[effect] measures.effect.values=[0,1]
  - dgp=curved_confounder dgp.treatment=dose n=500 levels=[0.9] replications=200
    estimators=[default] measures=[effect] measures.effect.values=[0.3,2.3]
  - dgp=upper_tail n=500 levels=[0.9] replications=200 estimators=[default]
    measures=[effect] measures.effect.values=[0,1]
  - dgp=subgroup n=1000 levels=[0.9] replications=200 estimators=[default]
    measures=[effect] measures.effect.values=[0,1]
  # A band's coverage is averaged over 101 points in each sample, so fewer replications suffice.
  - dgp=gc dgp.conditioning=positive p0=0.2 grid.weights=density levels=[0.7,0.9] replications=100
    estimators=[default] measures=[bands] measures.bands.above_jump=0.02
  - dgp=linear levels=[0.7,0.9] replications=100 estimators=[zilqr] measures=[bands]
    measures.bands.above_jump=0.02
  - dgp=censored,panel p0=0.3 levels=[0.6,0.8] replications=100 estimators=[default]
    measures=[bands]
  - dgp=weak,spread,rare,curved,interaction levels=[0.7,0.9] replications=100 estimators=[default]
    measures=[bands]
