"""Numerical methods that hold no statistics of ours."""
