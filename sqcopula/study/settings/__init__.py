"""Reading a study's settings from YAML files and Hydra's overrides, and validating them.

No other part of sqcopula imports Hydra or OmegaConf.
"""
