mean_effect:
  _target_: two_part_glm.mean_effect
