"""The two-part copula model of Section 2 of the paper. Start reading with two_part.py.

The paper is G. Lyu, M. Belalia and A. Hussein, "Semiparametric copula-based quantile regression for
semicontinuous outcomes with application to healthcare data". docs/method.md maps its sections to
this code.
"""
