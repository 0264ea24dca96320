"""The public quantile regressors, and a lognormal reference estimator for simulation studies."""
