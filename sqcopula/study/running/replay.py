"""Rerunning a single replication for debugging, as ``simulate --replay`` does."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sqcopula.core.parallel import one_thread
from sqcopula.errors import require_integer
from sqcopula.rendering.files import to_csv, writable_folder, write_files
from sqcopula.study.plugins.experiment import experiment_for, replicator_for
from sqcopula.study.plugins.seeding import globals_restored
from sqcopula.study.running.experiment import Experiment
from sqcopula.study.running.sampling import CovariateRows, as_frame
from sqcopula.study.running.task import Task
from sqcopula.study.settings.cell import Cell


def replay(cell: Cell, index: int, output_dir: Path) -> Path:
    """Rerun one replication, write its sample and estimates as CSV files, and return their folder.

    Exceptions from a plug-in propagate, so that the user sees the traceback. The sample is written
    first, so it is available even if a fit fails.
    """
    require_integer("--replay", index, 0, cell.replications - 1)
    with globals_restored(), one_thread():
        experiment = experiment_for(cell)
        folder = writable_folder("output_dir", output_dir / f"replication_{index}")
        write_files(folder, {}, aside=["sample.csv", "estimates.csv"], quietly=True)
        sample = experiment.draw_sample(index)
        rows = _with_covariates(sample.X, experiment.names, {"y": sample.y, **sample.extras})
        write_files(folder, {"sample.csv": to_csv(rows)})
        write_files(folder, {"estimates.csv": to_csv(_estimates(experiment, index))})
    return folder


def _estimates(experiment: Experiment, index: int) -> pd.DataFrame:
    """Return the true quantiles, estimates and measures, with a row for each point and level."""
    replicator = replicator_for(Task(experiment, [index], {}, experiment.cell.code()))
    count = len(experiment.points)
    levels = experiment.cell.levels
    columns = {"tau": np.tile(levels, count), "truth": experiment.truth.ravel()}
    for name in experiment.estimators:
        replication = replicator.fit(index, name)
        columns[name] = replication.estimates.ravel()
        for measure in experiment.measures:
            for key, values in replicator.measure(measure, replication).items():
                # An `Estimate` gives the columns (estimate, true value). Only the first is written.
                by_level = values[:, 0] if values.ndim == 2 else values
                columns[f"{name}_{key}"] = np.tile(by_level, count)
    points = as_frame(experiment.points).iloc[np.arange(count).repeat(len(levels))]
    return _with_covariates(points, experiment.names, columns)


def _with_covariates(
    X: CovariateRows, names: list[Any] | None, columns: dict[str, Any]
) -> pd.DataFrame:
    """Return a table of the covariates ``X``, followed by ``columns``.

    A covariate that has the same name as one of ``columns`` gets the prefix ``x_``.
    """
    table = as_frame(X).reset_index(drop=True)
    if names:
        table.columns = names
    for name in columns:
        free = name
        while name in table and (free in table or free in columns):
            free = f"x_{free}"
        table = table.rename(columns={name: free})
    return table.assign(**{name: np.asarray(values) for name, values in columns.items()})
