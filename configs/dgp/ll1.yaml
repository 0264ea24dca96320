name: LL1
_target_: sqcopula.study.WavyLinearDesign
wave: sin
logit_intercept: 0.0
logit_slope: 0.5
