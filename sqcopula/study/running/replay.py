"""Running one replication alone, to debug it."""

from pathlib import Path

import numpy as np
import pandas as pd

from sqcopula.core.parallel import one_thread
from sqcopula.core.types import Floats
from sqcopula.errors import require_integer
from sqcopula.rendering.files import set_aside, to_csv, writable_folder, write_files
from sqcopula.study.running.outcomes import Fit
from sqcopula.study.running.trial import Trial
from sqcopula.study.settings.cell import Cell


def replay(cell: Cell, index: int, output_dir: Path) -> Path:
    """Write a replication's sample, then its estimates; a plug-in's exception is not caught."""
    require_integer("--replay", index, 0, cell.replications - 1)
    trial = Trial(cell)
    truth, _ = trial.target()
    folder = writable_folder("output_dir", output_dir / f"replication_{index}")
    set_aside(folder, ["sample.csv", "estimates.csv"], quietly=True)
    sample = trial.sample(index)
    rows = _covariates(sample.X).assign(y=sample.y, **sample.extras)
    write_files(folder, {"sample.csv": to_csv(rows)})

    levels = len(cell.levels)
    table = _covariates(trial.points.repeat(levels, axis=0))
    table = table.assign(tau=np.tile(cell.levels, len(truth)), truth=truth.ravel())
    with one_thread():
        for name in trial.methods:
            fitted = trial.estimate(name, sample)
            table[name] = fitted[1].ravel()
            for measure in trial.measures:
                found = trial.measure(measure, Fit(index, name), sample, fitted)
                for key, values in found.items():
                    table[f"{name}_{key}"] = np.tile(values, len(truth))
    write_files(folder, {"estimates.csv": to_csv(table)})
    return folder


def _covariates(X: Floats) -> pd.DataFrame:
    return pd.DataFrame(
        X, columns=[f"x{j}" for j in range(X.shape[1])] if X.shape[1] > 1 else ["x"]
    )
