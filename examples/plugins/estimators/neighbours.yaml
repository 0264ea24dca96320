neighbours:
  _target_: my_study.Neighbours
  k: 50
