# Not in the paper: a design for which ZILQR is the true model.
name: Linear
_target_: sqcopula.study.LinearDesign
logit_intercept: 0.5
logit_slope: 2.0
