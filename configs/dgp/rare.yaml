# The amounts are lognormal, and are doubled in a category that has 5% of the rows. This design is
# not in the paper.
name: Rare
_target_: sqcopula.study.designs.covariates.CovariateDesign
shape: rare
