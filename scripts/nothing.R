# An estimator that does no work, so that probes.py times the bridge to R alone.
fit <- function(X, y) 1
quantiles <- function(model, X, levels) matrix(1, nrow(X), length(levels))
