# Not in the paper: lognormal amounts, with a flag that changes the spread alone.
name: Spread
_target_: sqcopula.study.designs.covariates.CovariateDesign
shape: spread
