# ZeroInflatedQuantileRegressor, set up from protocol and delta.
zilqr: {}
