# Not in the paper: lognormal amounts, with a rare, costly category.
name: Rare
_target_: sqcopula.study.designs.covariates.CovariateDesign
shape: rare
