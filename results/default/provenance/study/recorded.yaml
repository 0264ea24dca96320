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
  n: 1200
  fit: {occurrence: null, magnitude: null}
  protocol: {name: described, pairing: intact, magnitude_parameter: estimated, zilqr_level: rescaled,
    points: fine, reference: exact, ll_reference: two_part, ll_copulas: design, positive_x_margin: kernel,
    outcome_range: unbounded, bandwidth: 1.5874010519681994, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    default: {_target_: sqcopula.TwoPartCopulaRegressor}
  measures:
    pinball: {_target_: sqcopula.study.results.measures.pinball, rows: 1000}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 8
  seed: 1
  timeout: null
- dgp: {name: Curved, _target_: sqcopula.study.designs.covariates.CovariateDesign, shape: curved}
  n: 1200
  fit: {occurrence: null, magnitude: null}
  protocol: {name: described, pairing: intact, magnitude_parameter: estimated, zilqr_level: rescaled,
    points: fine, reference: exact, ll_reference: two_part, ll_copulas: design, positive_x_margin: kernel,
    outcome_range: unbounded, bandwidth: 1.5874010519681994, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    default: {_target_: sqcopula.TwoPartCopulaRegressor}
  measures:
    pinball: {_target_: sqcopula.study.results.measures.pinball, rows: 1000}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 8
  seed: 1
  timeout: null
- dgp: {name: Interaction, _target_: sqcopula.study.designs.covariates.CovariateDesign, shape: interaction}
  n: 1200
  fit: {occurrence: null, magnitude: null}
  protocol: {name: described, pairing: intact, magnitude_parameter: estimated, zilqr_level: rescaled,
    points: fine, reference: exact, ll_reference: two_part, ll_copulas: design, positive_x_margin: kernel,
    outcome_range: unbounded, bandwidth: 1.5874010519681994, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    default: {_target_: sqcopula.TwoPartCopulaRegressor}
  measures:
    pinball: {_target_: sqcopula.study.results.measures.pinball, rows: 1000}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 8
  seed: 1
  timeout: null
- dgp: {name: Spread, _target_: sqcopula.study.designs.covariates.CovariateDesign, shape: spread}
  n: 1200
  fit: {occurrence: null, magnitude: null}
  protocol: {name: described, pairing: intact, magnitude_parameter: estimated, zilqr_level: rescaled,
    points: fine, reference: exact, ll_reference: two_part, ll_copulas: design, positive_x_margin: kernel,
    outcome_range: unbounded, bandwidth: 1.5874010519681994, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    default: {_target_: sqcopula.TwoPartCopulaRegressor}
  measures:
    pinball: {_target_: sqcopula.study.results.measures.pinball, rows: 1000}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 8
  seed: 1
  timeout: null
- dgp: {name: Rare, _target_: sqcopula.study.designs.covariates.CovariateDesign, shape: rare}
  n: 1200
  fit: {occurrence: null, magnitude: null}
  protocol: {name: described, pairing: intact, magnitude_parameter: estimated, zilqr_level: rescaled,
    points: fine, reference: exact, ll_reference: two_part, ll_copulas: design, positive_x_margin: kernel,
    outcome_range: unbounded, bandwidth: 1.5874010519681994, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    default: {_target_: sqcopula.TwoPartCopulaRegressor}
  measures:
    pinball: {_target_: sqcopula.study.results.measures.pinball, rows: 1000}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 8
  seed: 1
  timeout: null
- dgp: {name: Censored, _target_: sqcopula.study.designs.censored.CensoredDesign, share: 0.25, limit_slope: 0.3,
    p0: 0.1}
  n: 1200
  fit: {occurrence: null, magnitude: null}
  protocol: {name: described, pairing: intact, magnitude_parameter: estimated, zilqr_level: rescaled,
    points: fine, reference: exact, ll_reference: two_part, ll_copulas: design, positive_x_margin: kernel,
    outcome_range: unbounded, bandwidth: 1.5874010519681994, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    default: {_target_: sqcopula.TwoPartCopulaRegressor}
  measures:
    pinball: {_target_: sqcopula.study.results.measures.pinball, rows: 1000}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 8
  seed: 1
  timeout: null
- dgp: {name: Panel, _target_: sqcopula.study.designs.panel.PanelDesign, size: 5, occurrence_correlation: 0.4,
    magnitude_correlation: 0.4, p0: 0.1}
  n: 1200
  fit: {occurrence: null, magnitude: null}
  protocol: {name: described, pairing: intact, magnitude_parameter: estimated, zilqr_level: rescaled,
    points: fine, reference: exact, ll_reference: two_part, ll_copulas: design, positive_x_margin: kernel,
    outcome_range: unbounded, bandwidth: 1.5874010519681994, ecdf_offset: 0, clip: 1.0e-10}
  estimators:
    default: {_target_: sqcopula.TwoPartCopulaRegressor}
  measures:
    pinball: {_target_: sqcopula.study.results.measures.pinball, rows: 1000}
  levels: [0.5, 0.7, 0.9]
  delta: 0.499
  grid: {lower: null, upper: null, points: null, weights: uniform}
  replications: 8
  seed: 1
  timeout: null
