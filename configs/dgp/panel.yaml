# Rows come in groups of `size`. Each group has a random intercept in the model of P(Y > 0), and
# another in the model of the amount. This design is not in the paper.
name: Panel
_target_: sqcopula.study.designs.panel.PanelDesign
size: 5
occurrence_correlation: 0.4
magnitude_correlation: 0.4
p0: ${p0}
