"""Validation and encoding of covariates, outcomes, weights, censoring flags and group IDs."""
