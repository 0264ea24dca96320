# Not in the paper: a treatment that does nothing, and follows the square of a covariate.
name: Curved confounder
_target_: sqcopula.study.designs.treatment.CurvedConfounderDesign
treatment: flag  # Or dose.
