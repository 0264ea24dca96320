"""Measures, the summary, contrasts, tables and the report."""
