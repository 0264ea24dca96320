# The peer, on the same samples as these two designs have in the study bands.
sweeps:
  - dgp=confounded n=500 levels=[0.7,0.9] replications=200 estimators=[glm] measures=[mean_effect]
  - dgp=randomised n=300 levels=[0.7,0.9] replications=200 estimators=[glm] measures=[mean_effect]
