# The amounts are lognormal, and their log mean is linear in three covariates. The third covariate
# is binary, and has a weak effect. This design is not in the paper.
name: Weak
_target_: sqcopula.study.designs.covariates.CovariateDesign
shape: weak
