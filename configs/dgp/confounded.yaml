# Not in the paper: a treatment that does nothing, and fifteen diagnoses that go with it.
name: Confounded
_target_: sqcopula.study.designs.treatment.TreatmentDesign
confounded: true
