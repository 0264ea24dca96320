# Not in the paper: rows in groups, with a random effect in each part.
name: Panel
_target_: sqcopula.study.designs.panel.PanelDesign
size: 5
occurrence_correlation: 0.4
magnitude_correlation: 0.4
p0: ${p0}
