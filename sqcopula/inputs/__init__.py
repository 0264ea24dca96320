"""Checking and encoding covariates, outcomes, weights, flags and IDs."""
