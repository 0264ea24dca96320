# This protocol is a reconstruction that is consistent with the paper's printed tables. It says
# nothing about what the authors ran. docs/reproduction.md gives the evidence for each key.
defaults:
  - described
  - _self_

name: published
pairing: recycled
magnitude_parameter: held
zilqr_level: unscaled
bandwidth: 1
ll_reference: reconstructed
ll_copulas: reconstructed
points: coarse
reference: ramped
positive_x_margin: empirical
outcome_range: observed
