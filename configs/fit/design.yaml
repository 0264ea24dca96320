# The estimator `proposed` fits the copula families that the design specifies.
occurrence: null
magnitude: null
