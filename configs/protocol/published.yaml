# A reconstruction that is consistent with the printed tables. See docs/reproduction.md.
defaults:
  - described
  - _self_

name: published
pairing: recycled
magnitude_parameter: held
zilqr_level: unscaled
bandwidth: 0.5
ll_reference: reconstructed
