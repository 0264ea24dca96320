# Do the default's 95% bands and effect intervals cover? 39 resamples keep the run short.
sweeps:
  - dgp=gc dgp.conditioning=positive p0=0.2 grid.weights=density levels=[0.7,0.9] replications=60
    estimators=[default] measures=[bands,effect] measures.bands.above_jump=0.02
    measures.bands.resamples=39 measures.effect.resamples=39
  - dgp=linear levels=[0.7,0.9] replications=60 estimators=[zilqr] measures=[bands]
    measures.bands.above_jump=0.02 measures.bands.resamples=39
  - dgp=censored,panel p0=0.3 levels=[0.6,0.8] replications=60 estimators=[default]
    measures=[bands] measures.bands.resamples=39
  - dgp=weak levels=[0.7,0.9] replications=40 estimators=[default] measures=[bands,effect]
    measures.bands.resamples=39 measures.effect={resamples:39,covariate:2,values:[0,1]}
  - dgp=curved,interaction levels=[0.7,0.9] replications=40 estimators=[default]
    measures=[bands,effect] measures.bands.resamples=39 measures.effect.resamples=39
