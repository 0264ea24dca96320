# The estimator `proposed` fits a Frank occurrence copula and a Clayton magnitude copula.
occurrence: frank
magnitude: clayton
