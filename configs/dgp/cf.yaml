name: CF
_target_: sqcopula.study.CopulaDesign
occurrence: clayton
occurrence_parameter: 0.5
magnitude: frank
magnitude_parameter: -0.5
p0: ${p0}
x_margin: [5, 16] # Kumaraswamy shapes
y_margin: [2, 5]
conditioning: all # or positive, under which the estimator's model holds exactly
# These may be set too: occurrence_tau and magnitude_tau, in place of the parameters; dimension and
# correlation, for several covariates. A margin may be, for instance, {name: gamma, a: 2, scale: 3}.
