"""Running one replication alone, to debug it."""

from pathlib import Path

import numpy as np
import pandas as pd

from sqcopula.core.parallel import one_thread
from sqcopula.errors import require_integer
from sqcopula.rendering.files import to_csv, writable_folder, write_files
from sqcopula.study.running.trial import Trial
from sqcopula.study.settings.cell import Cell


def replay(cell: Cell, index: int, output_dir: Path) -> Path:
    """Write a replication's sample, then its estimates; an estimator's exception is not caught."""
    require_integer("--replay", index, 0, cell.replications - 1)
    trial = Trial(cell)
    truth, _ = trial.target()
    folder = writable_folder("output_dir", output_dir / f"replication_{index}")
    X, y, seed = trial.sample(index)
    write_files(folder, {"sample.csv": to_csv(pd.DataFrame({"x": X[:, 0], "y": y}))})
    (folder / "estimates.csv").unlink(missing_ok=True)
    with one_thread():
        curves = {name: trial.estimate(name, X, y, seed).ravel() for name in trial.methods}
    tau, x = (grid.ravel() for grid in np.meshgrid(cell.levels, trial.x))
    table = pd.DataFrame({"x": x, "tau": tau, "truth": truth.ravel(), **curves})
    write_files(folder, {"estimates.csv": to_csv(table)})
    return folder
