"""The analysis of a user's data: its findings, effects, checks of fit, figures and report."""
