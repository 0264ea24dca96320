"""Running one replication alone, to debug it."""

from pathlib import Path

import numpy as np
import pandas as pd

from sqcopula.core.parallel import one_thread
from sqcopula.errors import require_integer
from sqcopula.rendering.files import set_aside, to_csv, writable_folder, write_files
from sqcopula.study.running.replication import run_replication, take_measure
from sqcopula.study.running.sampling import as_frame
from sqcopula.study.running.seeding import globals_restored
from sqcopula.study.running.trial import Trial
from sqcopula.study.settings.cell import Cell


def replay(cell: Cell, index: int, output_dir: Path) -> Path:
    """Write a replication's sample, then its estimates; a plug-in's exception is not caught."""
    require_integer("--replay", index, 0, cell.replications - 1)
    with globals_restored(), one_thread():
        trial = Trial(cell)
        folder = writable_folder("output_dir", output_dir / f"replication_{index}")
        set_aside(folder, ["sample.csv", "estimates.csv"], quietly=True)
        sample = trial.draw_sample(index)
        rows = as_frame(sample.X).assign(y=sample.y, **sample.extras)
        write_files(folder, {"sample.csv": to_csv(rows)})
        write_files(folder, {"estimates.csv": to_csv(_estimates(trial, index))})
    return folder


def _estimates(trial: Trial, index: int) -> pd.DataFrame:
    points, levels = trial.target.points, trial.cell.levels
    table = as_frame(points).iloc[np.arange(len(points)).repeat(len(levels))]
    table = table.assign(tau=np.tile(levels, len(points)), truth=trial.target.truth.ravel())
    for name in trial.methods:
        replication = run_replication(trial, name, index)
        table[name] = replication.estimates.ravel()
        for measure in trial.measures:
            for key, values in take_measure(replication, measure).items():
                table[f"{name}_{key}"] = np.tile(values, len(points))
    return table
