"""The ``sqcopula`` command. Hydra and OmegaConf are used here and nowhere below."""
