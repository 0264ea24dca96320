# These are the default settings of one cell, which is one design with one value of every setting.
# Override any key from the shell, as in: sqcopula simulate n=200 dgp=gf
defaults:
  - dgp: gc
  - fit: design
  - protocol: described
  - estimators: [proposed, zilqr]
  - measures: []
  - backend: local
  - _self_

# Each sample has this many rows.
n: 400
# This is P(Y = 0) in the copula designs, and P(Y = 0 | x = 0) in the censored and panel designs.
p0: 0.1
# Give a list of quantile levels, or a count: 99 selects 0.01, 0.02, ..., 0.99.
levels: [0.5, 0.7, 0.9]
# The estimators `proposed` and `zilqr` smooth the quantile function's jump away from zero with a
# linear ramp, whose width is n^-delta.
delta: 0.499
# Errors are averaged over this grid of covariate values. Setting lower, upper or points overrides
# protocol.points=coarse.
grid:
  # An endpoint that is null is taken from the design's own range of X.
  lower: null
  upper: null
  # With null, the grid has 101 points.
  points: null
  # The points have equal weights (`uniform`), or are weighted by the density of X (`density`).
  weights: uniform
replications: 500
seed: 1

# This is the number of worker processes; -1 starts one worker for each core.
n_jobs: -1
# A fit is stopped after this many seconds and counted as a failure; null sets no limit.
timeout: null
# With null, `sqcopula tables` writes to results, and `sqcopula simulate` to outputs/simulate.
output_dir: null

# The values of this swept setting, such as fit, are spread over the columns of the tables.
table_columns: null
# Ratios of IMSE have this estimator in the denominator. With null, the denominator is zilqr, or the
# last estimator if the study does not include zilqr.
relative_to: null

# The run compares its results with the published values in this file.
printed: null
# The published values were multiplied by this factor. For a factor by column, write {imse: 1000}.
printed_scale: 1
# The published values come from this many replications; null means the same as in this run.
printed_replications: null
