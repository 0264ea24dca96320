# The treatment has no effect, but is confounded by standard normal covariates. This design is not
# in the paper.
name: Normal confounders
_target_: sqcopula.study.designs.treatment.NormalConfounderDesign
confounders: 8
