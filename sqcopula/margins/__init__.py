"""Marginal distributions, which move variables to and from the normal scale."""
