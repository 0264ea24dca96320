# Zero-inflated linear quantile regression (ZILQR) is the true model of this design, which is not in
# the paper.
name: Linear
_target_: sqcopula.study.LinearDesign
logit_intercept: 0.5
logit_slope: 2.0
