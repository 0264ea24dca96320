# The amounts are lognormal, and a binary covariate changes only the standard deviation of their
# logarithm. This design is not in the paper.
name: Spread
_target_: sqcopula.study.designs.covariates.CovariateDesign
shape: spread
