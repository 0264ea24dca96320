name: Rainfall
_target_: my_study.Rainfall
dry: 0.6
shape: 2.0
