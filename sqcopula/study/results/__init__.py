"""The results of a simulation study: measures, the summary, contrasts, tables and the report."""
