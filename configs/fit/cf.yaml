# The estimator `proposed` fits a Clayton occurrence copula and a Frank magnitude copula.
occurrence: clayton
magnitude: frank
