# This is the paper's copula estimator. Each cell replaces a ${cell:NAME} placeholder with a value
# that depends on the cell's design and protocol.
proposed:
  _target_: sqcopula.study.paper.published.PaperCopula
  # The families come from fit.occurrence and fit.magnitude, or else from the design.
  occurrence: ${cell:occurrence_family}
  magnitude: ${cell:magnitude_family}
  # The parameter is null, and is therefore estimated, unless protocol.magnitude_parameter=held.
  magnitude_parameter: ${cell:held_parameter}
  # If the design has only one covariate, these two keys keep variable selection from dropping it.
  occurrence_order: ${cell:lone_covariate}
  magnitude_order: ${cell:lone_covariate}
  # The margins follow the protocol's keys bandwidth, ecdf_offset, clip, positive_x_margin and
  # outcome_range.
  margins: ${cell:margins}
  delta: ${cell:delta}
  # As in the paper, the estimate is 0 wherever the ramp's width, n^-delta, reaches P(Y > 0 | x).
  max_ramp_share: 1
