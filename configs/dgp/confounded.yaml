# The treatment has no effect, but is confounded by fifteen binary diagnoses. This design is not in
# the paper.
name: Confounded
_target_: sqcopula.study.designs.treatment.TreatmentDesign
confounded: true
