# This protocol follows the paper's text for the proposed estimator, and Ling et al. (2022) for its
# competitor, ZILQR. docs/reproduction.md explains each key.
name: described
pairing: intact
magnitude_parameter: estimated
zilqr_level: rescaled
# The kernel bandwidth is this factor times sd * m^(-1/3), for m non-zero rows with the standard
# deviation sd. The value 4^(1/3) gives the normal reference rule.
bandwidth: 1.5874010519681994
ll_reference: two_part
ll_copulas: design
points: fine
reference: exact
positive_x_margin: kernel
outcome_range: unbounded
# When P(Y > 0 | x) is predicted, the empirical distribution function of X is
# count / (n + ecdf_offset), where count is the number of rows with X <= x.
ecdf_offset: 0
# Estimated distribution functions are kept at least this far from 0 and 1.
clip: 1.0e-10
