glm:
  _target_: two_part_glm.TwoPartGLM
  label: Two-part GLM
