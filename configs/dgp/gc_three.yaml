# This variant of GC has three correlated covariates. It is not in the paper.
name: GC_three
_target_: sqcopula.study.CopulaDesign
occurrence: gaussian
occurrence_parameter: 0.5
magnitude: clayton
magnitude_parameter: 0.5
p0: ${p0}
x_margin: [5, 16]
y_margin: [2, 5]
conditioning: all
dimension: 3
correlation: 0.3
