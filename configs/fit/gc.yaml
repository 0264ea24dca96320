# The estimator `proposed` fits a Gaussian occurrence copula and a Clayton magnitude copula.
occurrence: gaussian
magnitude: clayton
