# The amounts are lognormal, and their log mean is a sine wave in the first of three covariates.
# This design is not in the paper.
name: Curved
_target_: sqcopula.study.designs.covariates.CovariateDesign
shape: curved
