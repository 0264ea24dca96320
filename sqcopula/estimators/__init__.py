"""The three quantile regressors, and what they share."""
