# One cell. Override any key from the shell, as in: sqcopula simulate n=200 dgp=gf
defaults:
  - dgp: gc
  - fit: design
  - protocol: described
  - estimators: [proposed, zilqr]
  - measures: []
  - backend: local
  - _self_

n: 400
p0: 0.1 # The share of zeros, in the copula designs.
levels: [0.5, 0.7, 0.9] # Or a count: 99 stands for 0.01, 0.02, ..., 0.99.
delta: 0.499 # The ramp above the jump has the width n^-delta.
grid: # The points over which errors are averaged; null is the design's own range.
  # Setting lower, upper or points takes the place of protocol.points=coarse.
  lower: null
  upper: null
  points: null # 101 of them.
  weights: uniform # or density
replications: 500
seed: 1

n_jobs: -1 # One worker for each core.
timeout: null # Seconds after which a fit is stopped and counted as a failure.
output_dir: null # results for `tables`, outputs/simulate for `simulate`.

table_columns: null # A swept setting, such as fit, to spread over the columns of the tables.
relative_to: null # The estimator in the ratios' denominator; null is zilqr, or else the last.

printed: null # A file of published numbers, to set beside ours.
printed_scale: 1 # What they were multiplied by; or by column, as in {imse: 1000}.
printed_replications: null # How many they come from; null is as many as ours.
