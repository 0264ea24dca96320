"""Trials, workers, back ends and the store."""
