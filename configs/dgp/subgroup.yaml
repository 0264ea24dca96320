# Not in the paper: a randomised treatment that works in a third of the rows.
name: Subgroup
_target_: sqcopula.study.designs.treatment.SubgroupDesign
