# TwoPartCopulaRegressor, set up from fit, protocol and delta.
proposed: {}
