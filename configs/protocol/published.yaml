# A reconstruction that is consistent with the printed tables. See docs/reproduction.md.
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
