# The paper's competitor, from Ling et al. (2022).
zilqr:
  _target_: sqcopula.study.paper.published.zilqr
  level: ${cell:zilqr_level} # protocol.zilqr_level, which picks PaperZILQR or UnscaledZILQR
  delta: ${cell:delta}
