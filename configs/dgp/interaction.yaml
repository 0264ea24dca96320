# The amounts are lognormal, with three covariates. The slope of the log amount in the first
# covariate depends on the third, which is binary. This design is not in the paper.
name: Interaction
_target_: sqcopula.study.designs.covariates.CovariateDesign
shape: interaction
