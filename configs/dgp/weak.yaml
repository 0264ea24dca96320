# Not in the paper: three covariates, lognormal amounts.
name: Weak
_target_: sqcopula.study.designs.covariates.CovariateDesign
shape: weak
