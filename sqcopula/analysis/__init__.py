"""From a user's table to findings, effects, checks, figures and a report."""
