# A randomised treatment increases the outcome, and ten other covariates have no effect. This design
# is not in the paper.
name: Randomised
_target_: sqcopula.study.designs.treatment.TreatmentDesign
confounded: false
