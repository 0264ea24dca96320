# Not in the paper: three covariates, lognormal amounts.
name: Curved
_target_: sqcopula.study.designs.covariates.CovariateDesign
shape: curved
