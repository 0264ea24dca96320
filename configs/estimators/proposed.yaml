# The paper's estimator. Each cell fills in ${cell:NAME} from its design and its other settings.
proposed:
  _target_: sqcopula.study.paper.published.PaperCopula
  occurrence: ${cell:occurrence_family} # fit.occurrence, or else the design's own
  magnitude: ${cell:magnitude_family}
  magnitude_parameter: ${cell:held_parameter} # null unless protocol.magnitude_parameter is held
  occurrence_order: ${cell:lone_covariate} # A lone covariate is never dropped.
  magnitude_order: ${cell:lone_covariate}
  margins: ${cell:margins} # From protocol.bandwidth and the protocol's other keys on margins
  delta: ${cell:delta}
  max_ramp_share: 1 # As in the paper, the estimate is 0 where the ramp does not fit.
