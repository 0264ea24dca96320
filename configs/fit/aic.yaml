# Chosen by AIC among Gaussian, Student, Clayton, Gumbel, Frank and Joe, with rotations.
occurrence: parametric
magnitude: parametric
