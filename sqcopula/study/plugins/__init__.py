"""All that exists only for users' code: their designs, estimators, measures, scripts and files.

The paper's study uses none of it. The runner enters it at four points:

- `experiment_for` builds a cell that has plug-ins, with seeds and checks of its design.
- `isolation` runs tasks in subprocesses, which can be stopped.
- `recheck` makes a few stored fits again before they are reused.
- `inputs` holds the user's files to one version for a whole run.
"""
