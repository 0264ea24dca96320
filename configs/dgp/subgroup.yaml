# A randomised treatment doubles the amount in a subgroup that has a third of the rows, and has no
# effect elsewhere. This design is not in the paper.
name: Subgroup
_target_: sqcopula.study.designs.treatment.SubgroupDesign
