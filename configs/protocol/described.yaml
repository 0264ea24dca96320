# The method as the paper's text states it, against ZILQR as Ling et al. state it.
name: described
pairing: intact
magnitude_parameter: estimated
zilqr_level: rescaled
bandwidth: 1.5874010519681994 # 4^(1/3), the normal reference; times sd * m^(-1/3)
ll_reference: two_part
ll_copulas: design
points: fine
reference: exact
positive_x_margin: kernel
outcome_range: unbounded
ecdf_offset: 0 # P(Y > 0 | x) is predicted at count / (n + offset).
clip: 1.0e-10
