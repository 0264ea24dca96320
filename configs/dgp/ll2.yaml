name: LL2
_target_: sqcopula.study.WavyLinearDesign
wave: cos
logit_intercept: 0.0
logit_slope: 0.5
