# The estimator `proposed` fits a Gaussian occurrence copula and a Frank magnitude copula.
occurrence: gaussian
magnitude: frank
