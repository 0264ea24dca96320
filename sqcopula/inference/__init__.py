"""The bootstrap, effects and cross-validated checks: arrays in, numbers out."""
