# The paper's design LL1. A non-zero outcome is sin(2 pi U) + (sin(2 pi U) + U^3) X, where X is
# standard normal and U is uniform on (0, 1).
name: LL1
_target_: sqcopula.study.WavyLinearDesign
wave: sin
# These are the coefficients of the logistic model of P(Y != 0 | x).
logit_intercept: 0.0
logit_slope: 0.5
