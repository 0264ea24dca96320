# Not in the paper: three covariates, lognormal amounts.
name: Interaction
_target_: sqcopula.study.designs.covariates.CovariateDesign
shape: interaction
