"""Building the `Experiment` of every cell before any replication runs, to find bad settings."""

import warnings
from collections.abc import Sequence
from itertools import groupby

from sqcopula.study.plugins.experiment import DesignChecks, experiment_for
from sqcopula.study.running.executor import Executor
from sqcopula.study.running.experiment import Experiment
from sqcopula.study.settings.cell import Cell


def build_experiments(cells: Sequence[Cell], executor: Executor) -> list[Experiment]:
    """Build and check the experiment of every cell, and issue each distinct warning once."""
    # A fingerprint includes a digest of each plug-in's code. It is computed in the main process,
    # because a plug-in class that a notebook defines exists in that process.
    fingerprints = [cell.fingerprint() for cell in cells]
    experiments = []
    notes = []
    for folders, alike in groupby(cells, key=lambda cell: cell.folders):
        built, cautions = executor.call(folders, _build, list(alike))
        experiments += built
        notes += cautions
    for experiment, fingerprint in zip(experiments, fingerprints, strict=True):
        experiment.fingerprint = fingerprint
    notes += [experiment.mismatch for experiment in experiments if experiment.mismatch]
    for note in dict.fromkeys(notes):
        warnings.warn(note, stacklevel=2)
    return experiments


def _build(cells: list[Cell]) -> tuple[list[Experiment], list[str]]:
    checks: DesignChecks = {}
    with warnings.catch_warnings(record=True, action="default") as caught:
        experiments = [experiment_for(cell, checks) for cell in cells]
    return experiments, [str(warning.message) for warning in caught]
