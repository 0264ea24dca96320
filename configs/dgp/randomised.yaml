# Not in the paper: a randomised treatment, beside ten columns that do nothing.
name: Randomised
_target_: sqcopula.study.designs.treatment.TreatmentDesign
confounded: false
