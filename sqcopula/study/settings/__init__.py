"""A study's settings, from Hydra's overrides to validated cells.

No other part of sqcopula imports Hydra or OmegaConf.
"""
