"""General numerical solvers, which do not depend on the package's statistical model."""
