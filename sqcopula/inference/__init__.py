"""Confidence bands, average effects and cross-validation, computed from in-memory data."""
