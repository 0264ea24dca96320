"""Marginal distributions, which convert variables to normal scores Phi^-1(F(x)) and back."""
