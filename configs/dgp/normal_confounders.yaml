# Not in the paper: a treatment that does nothing, and normal covariates that go with it.
name: Normal confounders
_target_: sqcopula.study.designs.treatment.NormalConfounderDesign
confounders: 8
