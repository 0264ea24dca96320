"""Pair copulas, their fitting and selection, and the D-vine built from them.

Variables are represented as normal scores, which are the standard normal quantiles of their values
on the uniform scale. On the normal scale, the Gaussian copula is a linear regression, and both
tails keep their floating-point precision.
"""
