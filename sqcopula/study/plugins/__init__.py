"""Support for plug-ins: users' own designs, estimators, measures, R scripts and data files.

The paper's study does not need this package. The runner calls it at four points:

- `experiment_for` builds a cell that has plug-ins, seeds the plug-ins and checks the design.
- `isolation` runs tasks in subprocesses, which can be stopped.
- `recheck` recomputes a few stored fits, to verify the stored results before they are reused.
- `inputs` stops a run if one of the user's files changes during the run.

docs/plug-ins.md explains how to write a plug-in.
"""
