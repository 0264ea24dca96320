"""From Hydra's overrides to typed cells. Hydra and OmegaConf are used here alone."""
