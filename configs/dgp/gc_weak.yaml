# This variant of GC has Kendall's tau of 0.1 in both copulas. It is not in the paper.
name: GC_weak
_target_: sqcopula.study.CopulaDesign
occurrence: gaussian
magnitude: clayton
p0: ${p0}
x_margin: [5, 16]
y_margin: [2, 5]
conditioning: all
occurrence_tau: 0.1
magnitude_tau: 0.1
