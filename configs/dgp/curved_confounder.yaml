# The treatment has no effect, but both the treatment and the outcome depend on the square of a
# covariate. This design is not in the paper.
name: Curved confounder
_target_: sqcopula.study.designs.treatment.CurvedConfounderDesign
# The treatment is binary (`flag`) or continuous (`dose`).
treatment: flag
