# This variant of GC has a normal covariate and gamma amounts. It is not in the paper.
name: GC_gamma
_target_: sqcopula.study.CopulaDesign
occurrence: gaussian
occurrence_parameter: 0.5
magnitude: clayton
magnitude_parameter: 0.5
p0: ${p0}
conditioning: all
x_margin: {name: norm}
y_margin: {name: gamma, a: 2, scale: 0.2}
