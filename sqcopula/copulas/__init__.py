"""Pair copulas, their fitting and selection, and the D-vine built from them.

Variables travel as normal scores, the standard normal quantiles of their uniform values. On that
scale the Gaussian copula is linear and both tails keep their precision.
"""
