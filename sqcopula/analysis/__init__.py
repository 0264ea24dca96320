"""From a user's file to a report: reading, the bootstrap, diagnostics and figures."""
