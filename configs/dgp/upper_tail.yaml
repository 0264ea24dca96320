# A randomised treatment increases only the largest amounts. This design is not in the paper.
name: Upper tail
_target_: sqcopula.study.designs.treatment.UpperTailDesign
