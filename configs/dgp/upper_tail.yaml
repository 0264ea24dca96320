# Not in the paper: a randomised treatment that raises only the largest amounts.
name: Upper tail
_target_: sqcopula.study.designs.treatment.UpperTailDesign
