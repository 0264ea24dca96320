"""Section 2 of the paper. Start with two_part.py.

G. Lyu, M. Belalia and A. Hussein, "Semiparametric copula-based quantile regression for
semicontinuous outcomes with application to healthcare data". docs/method.md maps it to this code.
"""
