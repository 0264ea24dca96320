# The resolved settings of each cell. To rerun the study, go to the folder of summary.csv and run:
#     sqcopula simulate --config-dir provenance study=recorded output_dir=rerun
sweeps:
- dgp:
    name: GC
    _target_: sqcopula.study.CopulaDesign
    occurrence: gaussian
    occurrence_parameter: 0.5
    magnitude: clayton
    magnitude_parameter: 0.5
    p0: 0.1
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 100
  fit: {occurrence: null, magnitude: null}
  protocol: {name: published, pairing: recycled, magnitude_parameter: held, zilqr_level: unscaled, points: coarse,
    reference: ramped, ll_reference: reconstructed, ll_copulas: reconstructed, positive_x_margin: empirical,
    outcome_range: observed, bandwidth: 1, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: GC
    _target_: sqcopula.study.CopulaDesign
    occurrence: gaussian
    occurrence_parameter: 0.5
    magnitude: clayton
    magnitude_parameter: 0.5
    p0: 0.2
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 100
  fit: {occurrence: null, magnitude: null}
  protocol: {name: published, pairing: recycled, magnitude_parameter: held, zilqr_level: unscaled, points: coarse,
    reference: ramped, ll_reference: reconstructed, ll_copulas: reconstructed, positive_x_margin: empirical,
    outcome_range: observed, bandwidth: 1, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: GC
    _target_: sqcopula.study.CopulaDesign
    occurrence: gaussian
    occurrence_parameter: 0.5
    magnitude: clayton
    magnitude_parameter: 0.5
    p0: 0.4
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 100
  fit: {occurrence: null, magnitude: null}
  protocol: {name: published, pairing: recycled, magnitude_parameter: held, zilqr_level: unscaled, points: coarse,
    reference: ramped, ll_reference: reconstructed, ll_copulas: reconstructed, positive_x_margin: empirical,
    outcome_range: observed, bandwidth: 1, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: GC
    _target_: sqcopula.study.CopulaDesign
    occurrence: gaussian
    occurrence_parameter: 0.5
    magnitude: clayton
    magnitude_parameter: 0.5
    p0: 0.1
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 200
  fit: {occurrence: null, magnitude: null}
  protocol: {name: published, pairing: recycled, magnitude_parameter: held, zilqr_level: unscaled, points: coarse,
    reference: ramped, ll_reference: reconstructed, ll_copulas: reconstructed, positive_x_margin: empirical,
    outcome_range: observed, bandwidth: 1, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: GC
    _target_: sqcopula.study.CopulaDesign
    occurrence: gaussian
    occurrence_parameter: 0.5
    magnitude: clayton
    magnitude_parameter: 0.5
    p0: 0.2
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 200
  fit: {occurrence: null, magnitude: null}
  protocol: {name: published, pairing: recycled, magnitude_parameter: held, zilqr_level: unscaled, points: coarse,
    reference: ramped, ll_reference: reconstructed, ll_copulas: reconstructed, positive_x_margin: empirical,
    outcome_range: observed, bandwidth: 1, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: GC
    _target_: sqcopula.study.CopulaDesign
    occurrence: gaussian
    occurrence_parameter: 0.5
    magnitude: clayton
    magnitude_parameter: 0.5
    p0: 0.4
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 200
  fit: {occurrence: null, magnitude: null}
  protocol: {name: published, pairing: recycled, magnitude_parameter: held, zilqr_level: unscaled, points: coarse,
    reference: ramped, ll_reference: reconstructed, ll_copulas: reconstructed, positive_x_margin: empirical,
    outcome_range: observed, bandwidth: 1, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: GC
    _target_: sqcopula.study.CopulaDesign
    occurrence: gaussian
    occurrence_parameter: 0.5
    magnitude: clayton
    magnitude_parameter: 0.5
    p0: 0.1
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 400
  fit: {occurrence: null, magnitude: null}
  protocol: {name: published, pairing: recycled, magnitude_parameter: held, zilqr_level: unscaled, points: coarse,
    reference: ramped, ll_reference: reconstructed, ll_copulas: reconstructed, positive_x_margin: empirical,
    outcome_range: observed, bandwidth: 1, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: GC
    _target_: sqcopula.study.CopulaDesign
    occurrence: gaussian
    occurrence_parameter: 0.5
    magnitude: clayton
    magnitude_parameter: 0.5
    p0: 0.2
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 400
  fit: {occurrence: null, magnitude: null}
  protocol: {name: published, pairing: recycled, magnitude_parameter: held, zilqr_level: unscaled, points: coarse,
    reference: ramped, ll_reference: reconstructed, ll_copulas: reconstructed, positive_x_margin: empirical,
    outcome_range: observed, bandwidth: 1, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: GC
    _target_: sqcopula.study.CopulaDesign
    occurrence: gaussian
    occurrence_parameter: 0.5
    magnitude: clayton
    magnitude_parameter: 0.5
    p0: 0.4
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 400
  fit: {occurrence: null, magnitude: null}
  protocol: {name: published, pairing: recycled, magnitude_parameter: held, zilqr_level: unscaled, points: coarse,
    reference: ramped, ll_reference: reconstructed, ll_copulas: reconstructed, positive_x_margin: empirical,
    outcome_range: observed, bandwidth: 1, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: GF
    _target_: sqcopula.study.CopulaDesign
    occurrence: gaussian
    occurrence_parameter: -0.5
    magnitude: frank
    magnitude_parameter: -0.5
    p0: 0.1
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 100
  fit: {occurrence: null, magnitude: null}
  protocol: {name: published, pairing: recycled, magnitude_parameter: held, zilqr_level: unscaled, points: coarse,
    reference: ramped, ll_reference: reconstructed, ll_copulas: reconstructed, positive_x_margin: empirical,
    outcome_range: observed, bandwidth: 1, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: GF
    _target_: sqcopula.study.CopulaDesign
    occurrence: gaussian
    occurrence_parameter: -0.5
    magnitude: frank
    magnitude_parameter: -0.5
    p0: 0.2
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 100
  fit: {occurrence: null, magnitude: null}
  protocol: {name: published, pairing: recycled, magnitude_parameter: held, zilqr_level: unscaled, points: coarse,
    reference: ramped, ll_reference: reconstructed, ll_copulas: reconstructed, positive_x_margin: empirical,
    outcome_range: observed, bandwidth: 1, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: GF
    _target_: sqcopula.study.CopulaDesign
    occurrence: gaussian
    occurrence_parameter: -0.5
    magnitude: frank
    magnitude_parameter: -0.5
    p0: 0.4
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 100
  fit: {occurrence: null, magnitude: null}
  protocol: {name: published, pairing: recycled, magnitude_parameter: held, zilqr_level: unscaled, points: coarse,
    reference: ramped, ll_reference: reconstructed, ll_copulas: reconstructed, positive_x_margin: empirical,
    outcome_range: observed, bandwidth: 1, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: GF
    _target_: sqcopula.study.CopulaDesign
    occurrence: gaussian
    occurrence_parameter: -0.5
    magnitude: frank
    magnitude_parameter: -0.5
    p0: 0.1
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 200
  fit: {occurrence: null, magnitude: null}
  protocol: {name: published, pairing: recycled, magnitude_parameter: held, zilqr_level: unscaled, points: coarse,
    reference: ramped, ll_reference: reconstructed, ll_copulas: reconstructed, positive_x_margin: empirical,
    outcome_range: observed, bandwidth: 1, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: GF
    _target_: sqcopula.study.CopulaDesign
    occurrence: gaussian
    occurrence_parameter: -0.5
    magnitude: frank
    magnitude_parameter: -0.5
    p0: 0.2
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 200
  fit: {occurrence: null, magnitude: null}
  protocol: {name: published, pairing: recycled, magnitude_parameter: held, zilqr_level: unscaled, points: coarse,
    reference: ramped, ll_reference: reconstructed, ll_copulas: reconstructed, positive_x_margin: empirical,
    outcome_range: observed, bandwidth: 1, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: GF
    _target_: sqcopula.study.CopulaDesign
    occurrence: gaussian
    occurrence_parameter: -0.5
    magnitude: frank
    magnitude_parameter: -0.5
    p0: 0.4
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 200
  fit: {occurrence: null, magnitude: null}
  protocol: {name: published, pairing: recycled, magnitude_parameter: held, zilqr_level: unscaled, points: coarse,
    reference: ramped, ll_reference: reconstructed, ll_copulas: reconstructed, positive_x_margin: empirical,
    outcome_range: observed, bandwidth: 1, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: GF
    _target_: sqcopula.study.CopulaDesign
    occurrence: gaussian
    occurrence_parameter: -0.5
    magnitude: frank
    magnitude_parameter: -0.5
    p0: 0.1
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 400
  fit: {occurrence: null, magnitude: null}
  protocol: {name: published, pairing: recycled, magnitude_parameter: held, zilqr_level: unscaled, points: coarse,
    reference: ramped, ll_reference: reconstructed, ll_copulas: reconstructed, positive_x_margin: empirical,
    outcome_range: observed, bandwidth: 1, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: GF
    _target_: sqcopula.study.CopulaDesign
    occurrence: gaussian
    occurrence_parameter: -0.5
    magnitude: frank
    magnitude_parameter: -0.5
    p0: 0.2
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 400
  fit: {occurrence: null, magnitude: null}
  protocol: {name: published, pairing: recycled, magnitude_parameter: held, zilqr_level: unscaled, points: coarse,
    reference: ramped, ll_reference: reconstructed, ll_copulas: reconstructed, positive_x_margin: empirical,
    outcome_range: observed, bandwidth: 1, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: GF
    _target_: sqcopula.study.CopulaDesign
    occurrence: gaussian
    occurrence_parameter: -0.5
    magnitude: frank
    magnitude_parameter: -0.5
    p0: 0.4
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 400
  fit: {occurrence: null, magnitude: null}
  protocol: {name: published, pairing: recycled, magnitude_parameter: held, zilqr_level: unscaled, points: coarse,
    reference: ramped, ll_reference: reconstructed, ll_copulas: reconstructed, positive_x_margin: empirical,
    outcome_range: observed, bandwidth: 1, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: CF
    _target_: sqcopula.study.CopulaDesign
    occurrence: clayton
    occurrence_parameter: 0.5
    magnitude: frank
    magnitude_parameter: -0.5
    p0: 0.1
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 100
  fit: {occurrence: null, magnitude: null}
  protocol: {name: published, pairing: recycled, magnitude_parameter: held, zilqr_level: unscaled, points: coarse,
    reference: ramped, ll_reference: reconstructed, ll_copulas: reconstructed, positive_x_margin: empirical,
    outcome_range: observed, bandwidth: 1, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: CF
    _target_: sqcopula.study.CopulaDesign
    occurrence: clayton
    occurrence_parameter: 0.5
    magnitude: frank
    magnitude_parameter: -0.5
    p0: 0.2
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 100
  fit: {occurrence: null, magnitude: null}
  protocol: {name: published, pairing: recycled, magnitude_parameter: held, zilqr_level: unscaled, points: coarse,
    reference: ramped, ll_reference: reconstructed, ll_copulas: reconstructed, positive_x_margin: empirical,
    outcome_range: observed, bandwidth: 1, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: CF
    _target_: sqcopula.study.CopulaDesign
    occurrence: clayton
    occurrence_parameter: 0.5
    magnitude: frank
    magnitude_parameter: -0.5
    p0: 0.4
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 100
  fit: {occurrence: null, magnitude: null}
  protocol: {name: published, pairing: recycled, magnitude_parameter: held, zilqr_level: unscaled, points: coarse,
    reference: ramped, ll_reference: reconstructed, ll_copulas: reconstructed, positive_x_margin: empirical,
    outcome_range: observed, bandwidth: 1, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: CF
    _target_: sqcopula.study.CopulaDesign
    occurrence: clayton
    occurrence_parameter: 0.5
    magnitude: frank
    magnitude_parameter: -0.5
    p0: 0.1
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 200
  fit: {occurrence: null, magnitude: null}
  protocol: {name: published, pairing: recycled, magnitude_parameter: held, zilqr_level: unscaled, points: coarse,
    reference: ramped, ll_reference: reconstructed, ll_copulas: reconstructed, positive_x_margin: empirical,
    outcome_range: observed, bandwidth: 1, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: CF
    _target_: sqcopula.study.CopulaDesign
    occurrence: clayton
    occurrence_parameter: 0.5
    magnitude: frank
    magnitude_parameter: -0.5
    p0: 0.2
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 200
  fit: {occurrence: null, magnitude: null}
  protocol: {name: published, pairing: recycled, magnitude_parameter: held, zilqr_level: unscaled, points: coarse,
    reference: ramped, ll_reference: reconstructed, ll_copulas: reconstructed, positive_x_margin: empirical,
    outcome_range: observed, bandwidth: 1, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: CF
    _target_: sqcopula.study.CopulaDesign
    occurrence: clayton
    occurrence_parameter: 0.5
    magnitude: frank
    magnitude_parameter: -0.5
    p0: 0.4
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 200
  fit: {occurrence: null, magnitude: null}
  protocol: {name: published, pairing: recycled, magnitude_parameter: held, zilqr_level: unscaled, points: coarse,
    reference: ramped, ll_reference: reconstructed, ll_copulas: reconstructed, positive_x_margin: empirical,
    outcome_range: observed, bandwidth: 1, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: CF
    _target_: sqcopula.study.CopulaDesign
    occurrence: clayton
    occurrence_parameter: 0.5
    magnitude: frank
    magnitude_parameter: -0.5
    p0: 0.1
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 400
  fit: {occurrence: null, magnitude: null}
  protocol: {name: published, pairing: recycled, magnitude_parameter: held, zilqr_level: unscaled, points: coarse,
    reference: ramped, ll_reference: reconstructed, ll_copulas: reconstructed, positive_x_margin: empirical,
    outcome_range: observed, bandwidth: 1, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: CF
    _target_: sqcopula.study.CopulaDesign
    occurrence: clayton
    occurrence_parameter: 0.5
    magnitude: frank
    magnitude_parameter: -0.5
    p0: 0.2
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 400
  fit: {occurrence: null, magnitude: null}
  protocol: {name: published, pairing: recycled, magnitude_parameter: held, zilqr_level: unscaled, points: coarse,
    reference: ramped, ll_reference: reconstructed, ll_copulas: reconstructed, positive_x_margin: empirical,
    outcome_range: observed, bandwidth: 1, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: CF
    _target_: sqcopula.study.CopulaDesign
    occurrence: clayton
    occurrence_parameter: 0.5
    magnitude: frank
    magnitude_parameter: -0.5
    p0: 0.4
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 400
  fit: {occurrence: null, magnitude: null}
  protocol: {name: published, pairing: recycled, magnitude_parameter: held, zilqr_level: unscaled, points: coarse,
    reference: ramped, ll_reference: reconstructed, ll_copulas: reconstructed, positive_x_margin: empirical,
    outcome_range: observed, bandwidth: 1, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: GC
    _target_: sqcopula.study.CopulaDesign
    occurrence: gaussian
    occurrence_parameter: 0.5
    magnitude: clayton
    magnitude_parameter: 0.5
    p0: 0.1
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 100
  fit: {occurrence: null, magnitude: null}
  protocol: {name: described, pairing: intact, magnitude_parameter: estimated, zilqr_level: rescaled,
    points: fine, reference: exact, ll_reference: two_part, ll_copulas: design, positive_x_margin: kernel,
    outcome_range: unbounded, bandwidth: 1.5874010519681994, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: GC
    _target_: sqcopula.study.CopulaDesign
    occurrence: gaussian
    occurrence_parameter: 0.5
    magnitude: clayton
    magnitude_parameter: 0.5
    p0: 0.2
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 100
  fit: {occurrence: null, magnitude: null}
  protocol: {name: described, pairing: intact, magnitude_parameter: estimated, zilqr_level: rescaled,
    points: fine, reference: exact, ll_reference: two_part, ll_copulas: design, positive_x_margin: kernel,
    outcome_range: unbounded, bandwidth: 1.5874010519681994, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: GC
    _target_: sqcopula.study.CopulaDesign
    occurrence: gaussian
    occurrence_parameter: 0.5
    magnitude: clayton
    magnitude_parameter: 0.5
    p0: 0.4
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 100
  fit: {occurrence: null, magnitude: null}
  protocol: {name: described, pairing: intact, magnitude_parameter: estimated, zilqr_level: rescaled,
    points: fine, reference: exact, ll_reference: two_part, ll_copulas: design, positive_x_margin: kernel,
    outcome_range: unbounded, bandwidth: 1.5874010519681994, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: GC
    _target_: sqcopula.study.CopulaDesign
    occurrence: gaussian
    occurrence_parameter: 0.5
    magnitude: clayton
    magnitude_parameter: 0.5
    p0: 0.1
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 200
  fit: {occurrence: null, magnitude: null}
  protocol: {name: described, pairing: intact, magnitude_parameter: estimated, zilqr_level: rescaled,
    points: fine, reference: exact, ll_reference: two_part, ll_copulas: design, positive_x_margin: kernel,
    outcome_range: unbounded, bandwidth: 1.5874010519681994, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: GC
    _target_: sqcopula.study.CopulaDesign
    occurrence: gaussian
    occurrence_parameter: 0.5
    magnitude: clayton
    magnitude_parameter: 0.5
    p0: 0.2
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 200
  fit: {occurrence: null, magnitude: null}
  protocol: {name: described, pairing: intact, magnitude_parameter: estimated, zilqr_level: rescaled,
    points: fine, reference: exact, ll_reference: two_part, ll_copulas: design, positive_x_margin: kernel,
    outcome_range: unbounded, bandwidth: 1.5874010519681994, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: GC
    _target_: sqcopula.study.CopulaDesign
    occurrence: gaussian
    occurrence_parameter: 0.5
    magnitude: clayton
    magnitude_parameter: 0.5
    p0: 0.4
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 200
  fit: {occurrence: null, magnitude: null}
  protocol: {name: described, pairing: intact, magnitude_parameter: estimated, zilqr_level: rescaled,
    points: fine, reference: exact, ll_reference: two_part, ll_copulas: design, positive_x_margin: kernel,
    outcome_range: unbounded, bandwidth: 1.5874010519681994, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: GC
    _target_: sqcopula.study.CopulaDesign
    occurrence: gaussian
    occurrence_parameter: 0.5
    magnitude: clayton
    magnitude_parameter: 0.5
    p0: 0.1
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 400
  fit: {occurrence: null, magnitude: null}
  protocol: {name: described, pairing: intact, magnitude_parameter: estimated, zilqr_level: rescaled,
    points: fine, reference: exact, ll_reference: two_part, ll_copulas: design, positive_x_margin: kernel,
    outcome_range: unbounded, bandwidth: 1.5874010519681994, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: GC
    _target_: sqcopula.study.CopulaDesign
    occurrence: gaussian
    occurrence_parameter: 0.5
    magnitude: clayton
    magnitude_parameter: 0.5
    p0: 0.2
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 400
  fit: {occurrence: null, magnitude: null}
  protocol: {name: described, pairing: intact, magnitude_parameter: estimated, zilqr_level: rescaled,
    points: fine, reference: exact, ll_reference: two_part, ll_copulas: design, positive_x_margin: kernel,
    outcome_range: unbounded, bandwidth: 1.5874010519681994, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: GC
    _target_: sqcopula.study.CopulaDesign
    occurrence: gaussian
    occurrence_parameter: 0.5
    magnitude: clayton
    magnitude_parameter: 0.5
    p0: 0.4
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 400
  fit: {occurrence: null, magnitude: null}
  protocol: {name: described, pairing: intact, magnitude_parameter: estimated, zilqr_level: rescaled,
    points: fine, reference: exact, ll_reference: two_part, ll_copulas: design, positive_x_margin: kernel,
    outcome_range: unbounded, bandwidth: 1.5874010519681994, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: GF
    _target_: sqcopula.study.CopulaDesign
    occurrence: gaussian
    occurrence_parameter: -0.5
    magnitude: frank
    magnitude_parameter: -0.5
    p0: 0.1
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 100
  fit: {occurrence: null, magnitude: null}
  protocol: {name: described, pairing: intact, magnitude_parameter: estimated, zilqr_level: rescaled,
    points: fine, reference: exact, ll_reference: two_part, ll_copulas: design, positive_x_margin: kernel,
    outcome_range: unbounded, bandwidth: 1.5874010519681994, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: GF
    _target_: sqcopula.study.CopulaDesign
    occurrence: gaussian
    occurrence_parameter: -0.5
    magnitude: frank
    magnitude_parameter: -0.5
    p0: 0.2
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 100
  fit: {occurrence: null, magnitude: null}
  protocol: {name: described, pairing: intact, magnitude_parameter: estimated, zilqr_level: rescaled,
    points: fine, reference: exact, ll_reference: two_part, ll_copulas: design, positive_x_margin: kernel,
    outcome_range: unbounded, bandwidth: 1.5874010519681994, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: GF
    _target_: sqcopula.study.CopulaDesign
    occurrence: gaussian
    occurrence_parameter: -0.5
    magnitude: frank
    magnitude_parameter: -0.5
    p0: 0.4
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 100
  fit: {occurrence: null, magnitude: null}
  protocol: {name: described, pairing: intact, magnitude_parameter: estimated, zilqr_level: rescaled,
    points: fine, reference: exact, ll_reference: two_part, ll_copulas: design, positive_x_margin: kernel,
    outcome_range: unbounded, bandwidth: 1.5874010519681994, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: GF
    _target_: sqcopula.study.CopulaDesign
    occurrence: gaussian
    occurrence_parameter: -0.5
    magnitude: frank
    magnitude_parameter: -0.5
    p0: 0.1
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 200
  fit: {occurrence: null, magnitude: null}
  protocol: {name: described, pairing: intact, magnitude_parameter: estimated, zilqr_level: rescaled,
    points: fine, reference: exact, ll_reference: two_part, ll_copulas: design, positive_x_margin: kernel,
    outcome_range: unbounded, bandwidth: 1.5874010519681994, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: GF
    _target_: sqcopula.study.CopulaDesign
    occurrence: gaussian
    occurrence_parameter: -0.5
    magnitude: frank
    magnitude_parameter: -0.5
    p0: 0.2
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 200
  fit: {occurrence: null, magnitude: null}
  protocol: {name: described, pairing: intact, magnitude_parameter: estimated, zilqr_level: rescaled,
    points: fine, reference: exact, ll_reference: two_part, ll_copulas: design, positive_x_margin: kernel,
    outcome_range: unbounded, bandwidth: 1.5874010519681994, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: GF
    _target_: sqcopula.study.CopulaDesign
    occurrence: gaussian
    occurrence_parameter: -0.5
    magnitude: frank
    magnitude_parameter: -0.5
    p0: 0.4
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 200
  fit: {occurrence: null, magnitude: null}
  protocol: {name: described, pairing: intact, magnitude_parameter: estimated, zilqr_level: rescaled,
    points: fine, reference: exact, ll_reference: two_part, ll_copulas: design, positive_x_margin: kernel,
    outcome_range: unbounded, bandwidth: 1.5874010519681994, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: GF
    _target_: sqcopula.study.CopulaDesign
    occurrence: gaussian
    occurrence_parameter: -0.5
    magnitude: frank
    magnitude_parameter: -0.5
    p0: 0.1
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 400
  fit: {occurrence: null, magnitude: null}
  protocol: {name: described, pairing: intact, magnitude_parameter: estimated, zilqr_level: rescaled,
    points: fine, reference: exact, ll_reference: two_part, ll_copulas: design, positive_x_margin: kernel,
    outcome_range: unbounded, bandwidth: 1.5874010519681994, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: GF
    _target_: sqcopula.study.CopulaDesign
    occurrence: gaussian
    occurrence_parameter: -0.5
    magnitude: frank
    magnitude_parameter: -0.5
    p0: 0.2
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 400
  fit: {occurrence: null, magnitude: null}
  protocol: {name: described, pairing: intact, magnitude_parameter: estimated, zilqr_level: rescaled,
    points: fine, reference: exact, ll_reference: two_part, ll_copulas: design, positive_x_margin: kernel,
    outcome_range: unbounded, bandwidth: 1.5874010519681994, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: GF
    _target_: sqcopula.study.CopulaDesign
    occurrence: gaussian
    occurrence_parameter: -0.5
    magnitude: frank
    magnitude_parameter: -0.5
    p0: 0.4
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 400
  fit: {occurrence: null, magnitude: null}
  protocol: {name: described, pairing: intact, magnitude_parameter: estimated, zilqr_level: rescaled,
    points: fine, reference: exact, ll_reference: two_part, ll_copulas: design, positive_x_margin: kernel,
    outcome_range: unbounded, bandwidth: 1.5874010519681994, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: CF
    _target_: sqcopula.study.CopulaDesign
    occurrence: clayton
    occurrence_parameter: 0.5
    magnitude: frank
    magnitude_parameter: -0.5
    p0: 0.1
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 100
  fit: {occurrence: null, magnitude: null}
  protocol: {name: described, pairing: intact, magnitude_parameter: estimated, zilqr_level: rescaled,
    points: fine, reference: exact, ll_reference: two_part, ll_copulas: design, positive_x_margin: kernel,
    outcome_range: unbounded, bandwidth: 1.5874010519681994, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: CF
    _target_: sqcopula.study.CopulaDesign
    occurrence: clayton
    occurrence_parameter: 0.5
    magnitude: frank
    magnitude_parameter: -0.5
    p0: 0.2
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 100
  fit: {occurrence: null, magnitude: null}
  protocol: {name: described, pairing: intact, magnitude_parameter: estimated, zilqr_level: rescaled,
    points: fine, reference: exact, ll_reference: two_part, ll_copulas: design, positive_x_margin: kernel,
    outcome_range: unbounded, bandwidth: 1.5874010519681994, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: CF
    _target_: sqcopula.study.CopulaDesign
    occurrence: clayton
    occurrence_parameter: 0.5
    magnitude: frank
    magnitude_parameter: -0.5
    p0: 0.4
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 100
  fit: {occurrence: null, magnitude: null}
  protocol: {name: described, pairing: intact, magnitude_parameter: estimated, zilqr_level: rescaled,
    points: fine, reference: exact, ll_reference: two_part, ll_copulas: design, positive_x_margin: kernel,
    outcome_range: unbounded, bandwidth: 1.5874010519681994, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: CF
    _target_: sqcopula.study.CopulaDesign
    occurrence: clayton
    occurrence_parameter: 0.5
    magnitude: frank
    magnitude_parameter: -0.5
    p0: 0.1
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 200
  fit: {occurrence: null, magnitude: null}
  protocol: {name: described, pairing: intact, magnitude_parameter: estimated, zilqr_level: rescaled,
    points: fine, reference: exact, ll_reference: two_part, ll_copulas: design, positive_x_margin: kernel,
    outcome_range: unbounded, bandwidth: 1.5874010519681994, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: CF
    _target_: sqcopula.study.CopulaDesign
    occurrence: clayton
    occurrence_parameter: 0.5
    magnitude: frank
    magnitude_parameter: -0.5
    p0: 0.2
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 200
  fit: {occurrence: null, magnitude: null}
  protocol: {name: described, pairing: intact, magnitude_parameter: estimated, zilqr_level: rescaled,
    points: fine, reference: exact, ll_reference: two_part, ll_copulas: design, positive_x_margin: kernel,
    outcome_range: unbounded, bandwidth: 1.5874010519681994, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: CF
    _target_: sqcopula.study.CopulaDesign
    occurrence: clayton
    occurrence_parameter: 0.5
    magnitude: frank
    magnitude_parameter: -0.5
    p0: 0.4
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 200
  fit: {occurrence: null, magnitude: null}
  protocol: {name: described, pairing: intact, magnitude_parameter: estimated, zilqr_level: rescaled,
    points: fine, reference: exact, ll_reference: two_part, ll_copulas: design, positive_x_margin: kernel,
    outcome_range: unbounded, bandwidth: 1.5874010519681994, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: CF
    _target_: sqcopula.study.CopulaDesign
    occurrence: clayton
    occurrence_parameter: 0.5
    magnitude: frank
    magnitude_parameter: -0.5
    p0: 0.1
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 400
  fit: {occurrence: null, magnitude: null}
  protocol: {name: described, pairing: intact, magnitude_parameter: estimated, zilqr_level: rescaled,
    points: fine, reference: exact, ll_reference: two_part, ll_copulas: design, positive_x_margin: kernel,
    outcome_range: unbounded, bandwidth: 1.5874010519681994, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: CF
    _target_: sqcopula.study.CopulaDesign
    occurrence: clayton
    occurrence_parameter: 0.5
    magnitude: frank
    magnitude_parameter: -0.5
    p0: 0.2
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 400
  fit: {occurrence: null, magnitude: null}
  protocol: {name: described, pairing: intact, magnitude_parameter: estimated, zilqr_level: rescaled,
    points: fine, reference: exact, ll_reference: two_part, ll_copulas: design, positive_x_margin: kernel,
    outcome_range: unbounded, bandwidth: 1.5874010519681994, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: CF
    _target_: sqcopula.study.CopulaDesign
    occurrence: clayton
    occurrence_parameter: 0.5
    magnitude: frank
    magnitude_parameter: -0.5
    p0: 0.4
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 400
  fit: {occurrence: null, magnitude: null}
  protocol: {name: described, pairing: intact, magnitude_parameter: estimated, zilqr_level: rescaled,
    points: fine, reference: exact, ll_reference: two_part, ll_copulas: design, positive_x_margin: kernel,
    outcome_range: unbounded, bandwidth: 1.5874010519681994, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: GC
    _target_: sqcopula.study.CopulaDesign
    occurrence: gaussian
    occurrence_parameter: 0.5
    magnitude: clayton
    magnitude_parameter: 0.5
    p0: 0.1
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 400
  fit: {occurrence: frank, magnitude: clayton}
  protocol: {name: published, pairing: recycled, magnitude_parameter: held, zilqr_level: unscaled, points: coarse,
    reference: ramped, ll_reference: reconstructed, ll_copulas: reconstructed, positive_x_margin: empirical,
    outcome_range: observed, bandwidth: 1, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: GC
    _target_: sqcopula.study.CopulaDesign
    occurrence: gaussian
    occurrence_parameter: 0.5
    magnitude: clayton
    magnitude_parameter: 0.5
    p0: 0.2
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 400
  fit: {occurrence: frank, magnitude: clayton}
  protocol: {name: published, pairing: recycled, magnitude_parameter: held, zilqr_level: unscaled, points: coarse,
    reference: ramped, ll_reference: reconstructed, ll_copulas: reconstructed, positive_x_margin: empirical,
    outcome_range: observed, bandwidth: 1, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: GC
    _target_: sqcopula.study.CopulaDesign
    occurrence: gaussian
    occurrence_parameter: 0.5
    magnitude: clayton
    magnitude_parameter: 0.5
    p0: 0.4
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 400
  fit: {occurrence: frank, magnitude: clayton}
  protocol: {name: published, pairing: recycled, magnitude_parameter: held, zilqr_level: unscaled, points: coarse,
    reference: ramped, ll_reference: reconstructed, ll_copulas: reconstructed, positive_x_margin: empirical,
    outcome_range: observed, bandwidth: 1, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: GC
    _target_: sqcopula.study.CopulaDesign
    occurrence: gaussian
    occurrence_parameter: 0.5
    magnitude: clayton
    magnitude_parameter: 0.5
    p0: 0.1
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 400
  fit: {occurrence: gaussian, magnitude: frank}
  protocol: {name: published, pairing: recycled, magnitude_parameter: held, zilqr_level: unscaled, points: coarse,
    reference: ramped, ll_reference: reconstructed, ll_copulas: reconstructed, positive_x_margin: empirical,
    outcome_range: observed, bandwidth: 1, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: GC
    _target_: sqcopula.study.CopulaDesign
    occurrence: gaussian
    occurrence_parameter: 0.5
    magnitude: clayton
    magnitude_parameter: 0.5
    p0: 0.2
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 400
  fit: {occurrence: gaussian, magnitude: frank}
  protocol: {name: published, pairing: recycled, magnitude_parameter: held, zilqr_level: unscaled, points: coarse,
    reference: ramped, ll_reference: reconstructed, ll_copulas: reconstructed, positive_x_margin: empirical,
    outcome_range: observed, bandwidth: 1, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: GC
    _target_: sqcopula.study.CopulaDesign
    occurrence: gaussian
    occurrence_parameter: 0.5
    magnitude: clayton
    magnitude_parameter: 0.5
    p0: 0.4
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 400
  fit: {occurrence: gaussian, magnitude: frank}
  protocol: {name: published, pairing: recycled, magnitude_parameter: held, zilqr_level: unscaled, points: coarse,
    reference: ramped, ll_reference: reconstructed, ll_copulas: reconstructed, positive_x_margin: empirical,
    outcome_range: observed, bandwidth: 1, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: GC
    _target_: sqcopula.study.CopulaDesign
    occurrence: gaussian
    occurrence_parameter: 0.5
    magnitude: clayton
    magnitude_parameter: 0.5
    p0: 0.1
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 400
  fit: {occurrence: frank, magnitude: clayton}
  protocol: {name: described, pairing: intact, magnitude_parameter: estimated, zilqr_level: rescaled,
    points: fine, reference: exact, ll_reference: two_part, ll_copulas: design, positive_x_margin: kernel,
    outcome_range: unbounded, bandwidth: 1.5874010519681994, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: GC
    _target_: sqcopula.study.CopulaDesign
    occurrence: gaussian
    occurrence_parameter: 0.5
    magnitude: clayton
    magnitude_parameter: 0.5
    p0: 0.2
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 400
  fit: {occurrence: frank, magnitude: clayton}
  protocol: {name: described, pairing: intact, magnitude_parameter: estimated, zilqr_level: rescaled,
    points: fine, reference: exact, ll_reference: two_part, ll_copulas: design, positive_x_margin: kernel,
    outcome_range: unbounded, bandwidth: 1.5874010519681994, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: GC
    _target_: sqcopula.study.CopulaDesign
    occurrence: gaussian
    occurrence_parameter: 0.5
    magnitude: clayton
    magnitude_parameter: 0.5
    p0: 0.4
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 400
  fit: {occurrence: frank, magnitude: clayton}
  protocol: {name: described, pairing: intact, magnitude_parameter: estimated, zilqr_level: rescaled,
    points: fine, reference: exact, ll_reference: two_part, ll_copulas: design, positive_x_margin: kernel,
    outcome_range: unbounded, bandwidth: 1.5874010519681994, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: GC
    _target_: sqcopula.study.CopulaDesign
    occurrence: gaussian
    occurrence_parameter: 0.5
    magnitude: clayton
    magnitude_parameter: 0.5
    p0: 0.1
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 400
  fit: {occurrence: gaussian, magnitude: frank}
  protocol: {name: described, pairing: intact, magnitude_parameter: estimated, zilqr_level: rescaled,
    points: fine, reference: exact, ll_reference: two_part, ll_copulas: design, positive_x_margin: kernel,
    outcome_range: unbounded, bandwidth: 1.5874010519681994, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: GC
    _target_: sqcopula.study.CopulaDesign
    occurrence: gaussian
    occurrence_parameter: 0.5
    magnitude: clayton
    magnitude_parameter: 0.5
    p0: 0.2
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 400
  fit: {occurrence: gaussian, magnitude: frank}
  protocol: {name: described, pairing: intact, magnitude_parameter: estimated, zilqr_level: rescaled,
    points: fine, reference: exact, ll_reference: two_part, ll_copulas: design, positive_x_margin: kernel,
    outcome_range: unbounded, bandwidth: 1.5874010519681994, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp:
    name: GC
    _target_: sqcopula.study.CopulaDesign
    occurrence: gaussian
    occurrence_parameter: 0.5
    magnitude: clayton
    magnitude_parameter: 0.5
    p0: 0.4
    x_margin: [5, 16]
    y_margin: [2, 5]
    conditioning: all
  n: 400
  fit: {occurrence: gaussian, magnitude: frank}
  protocol: {name: described, pairing: intact, magnitude_parameter: estimated, zilqr_level: rescaled,
    points: fine, reference: exact, ll_reference: two_part, ll_copulas: design, positive_x_margin: kernel,
    outcome_range: unbounded, bandwidth: 1.5874010519681994, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp: {name: LL1, _target_: sqcopula.study.WavyLinearDesign, wave: sin, logit_intercept: 0.0, logit_slope: 0.5}
  n: 400
  fit: {occurrence: null, magnitude: null}
  protocol: {name: published, pairing: recycled, magnitude_parameter: held, zilqr_level: unscaled, points: coarse,
    reference: ramped, ll_reference: reconstructed, ll_copulas: reconstructed, positive_x_margin: empirical,
    outcome_range: observed, bandwidth: 1, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp: {name: LL2, _target_: sqcopula.study.WavyLinearDesign, wave: cos, logit_intercept: 0.0, logit_slope: 0.5}
  n: 400
  fit: {occurrence: null, magnitude: null}
  protocol: {name: published, pairing: recycled, magnitude_parameter: held, zilqr_level: unscaled, points: coarse,
    reference: ramped, ll_reference: reconstructed, ll_copulas: reconstructed, positive_x_margin: empirical,
    outcome_range: observed, bandwidth: 1, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp: {name: LL1, _target_: sqcopula.study.WavyLinearDesign, wave: sin, logit_intercept: 0.0, logit_slope: 0.5}
  n: 400
  fit: {occurrence: null, magnitude: null}
  protocol: {name: described, pairing: intact, magnitude_parameter: estimated, zilqr_level: rescaled,
    points: fine, reference: exact, ll_reference: two_part, ll_copulas: design, positive_x_margin: kernel,
    outcome_range: unbounded, bandwidth: 1.5874010519681994, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
- dgp: {name: LL2, _target_: sqcopula.study.WavyLinearDesign, wave: cos, logit_intercept: 0.0, logit_slope: 0.5}
  n: 400
  fit: {occurrence: null, magnitude: null}
  protocol: {name: described, pairing: intact, magnitude_parameter: estimated, zilqr_level: rescaled,
    points: fine, reference: exact, ll_reference: two_part, ll_copulas: design, positive_x_margin: kernel,
    outcome_range: unbounded, bandwidth: 1.5874010519681994, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    proposed: {_target_: sqcopula.study.paper.published.PaperCopula, occurrence: '${cell:occurrence_family}',
      magnitude: '${cell:magnitude_family}', magnitude_parameter: '${cell:held_parameter}', occurrence_order: '${cell:lone_covariate}',
      magnitude_order: '${cell:lone_covariate}', margins: '${cell:margins}', delta: '${cell:delta}', max_ramp_share: 1}
    zilqr: {_target_: sqcopula.study.paper.published.zilqr, level: '${cell:zilqr_level}', delta: '${cell:delta}'}
  measures: {}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 500
  seed: 1
  timeout: null
