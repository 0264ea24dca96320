"""Support for plug-ins: users' own designs, estimators, measures, R scripts and data files.

The paper's study does not need this package. The runner calls it in four places:

- `experiment_for` builds a cell's `Experiment`, seeds its plug-ins and checks its design.
- `isolation` runs tasks in subprocesses, which can be stopped.
- `recheck` recomputes a few stored fits, to verify the stored results before they are reused.
- `inputs` stops a run if one of the user's files changes during the run.

docs/plug-ins.md explains how to write a plug-in.
"""
