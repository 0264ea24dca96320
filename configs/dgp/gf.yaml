# The paper's design GF: a Gaussian copula decides whether Y is zero, and a Frank copula links the
# positive amounts to X.
name: GF
_target_: sqcopula.study.CopulaDesign
occurrence: gaussian
occurrence_parameter: -0.5
magnitude: frank
magnitude_parameter: -0.5
p0: ${p0}
# The margins of X and of the amounts are each a pair of Kumaraswamy shapes, or a distribution of
# scipy.stats such as {name: gamma, a: 2, scale: 3}.
x_margin: [5, 16]
y_margin: [2, 5]
# The magnitude copula and y_margin describe `all` rows, as in the paper, or only the `positive`
# rows. With `positive`, the estimator's model holds exactly.
conditioning: all
# You may also set occurrence_tau and magnitude_tau, which give Kendall's tau instead of the
# parameters. For several covariates, set dimension (their number) and correlation.
