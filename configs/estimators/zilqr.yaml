# This is the paper's competitor: the zero-inflated linear quantile regression (ZILQR) of Ling et
# al. (2022).
zilqr:
  _target_: sqcopula.study.paper.published.zilqr
  # The value of protocol.zilqr_level selects PaperZILQR (`rescaled`) or UnscaledZILQR (`unscaled`).
  level: ${cell:zilqr_level}
  delta: ${cell:delta}
