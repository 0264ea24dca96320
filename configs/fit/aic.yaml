# The estimator `proposed` selects each copula by AIC among the Gaussian, Student, Clayton, Gumbel,
# Frank and Joe families, with their rotations.
occurrence: parametric
magnitude: parametric
