"""A study's results, replication by replication."""

from pathlib import Path

import numpy as np
import pandas as pd

from sqcopula.errors import InputError
from sqcopula.study.results.records import StoredFits
from sqcopula.study.results.summary import CELL, read_summary, records_behind, setting_columns
from sqcopula.study.running.outcomes import UNDEFINED
from sqcopula.study.running.store import Store


def read_replications(folder: str | Path) -> pd.DataFrame:
    """Read the results of every replication of a study.

    Parameters
    ----------
    folder : str or Path
        The study's ``output_dir``, or one of the runs in its ``earlier`` folder.

    Returns
    -------
    DataFrame
        One row for each cell, estimator, level and replication of the summary, with its labels,
        ``replication``, ``ise`` (the integrated squared error), ``seconds`` (to fit and predict
        all levels) and each other measure. A failed fit has its cause in ``failure``, and no
        numbers.
    """
    folder = Path(folder).expanduser()
    summary, store = read_summary(folder), Store(folder if folder.is_dir() else folder.parent)
    labels = dict.fromkeys([*CELL, *setting_columns(summary), "seed", "fingerprint"])
    parts = []
    for _, rows in summary.groupby("fingerprint", sort=False):
        record = next(records_behind(rows, store), None)
        if record is None or "keys" not in record:
            cause = "are not in its cells folder" if record is None else "were not kept by format 1"
            raise InputError(f"The replications of {folder} {cause}. Run the study again.")
        levels, count = record["settings"]["levels"], record["settings"]["replications"]
        truth = np.transpose(list({row["tau"]: row["truth"] for row in record["results"]}.values()))
        for name, keys in record["keys"].items():
            fits = StoredFits.read(store, keys, (count, *truth.shape))
            index = np.tile(np.arange(count), len(levels))
            causes = pd.Series([fits.failures.get(i, UNDEFINED) for i in index], dtype=object)
            columns = {
                "tau": np.repeat(levels, count),
                "estimator": name,
                "replication": index,
                "ise": fits.ise(truth, np.array(record["weights"])).T.ravel(),
                "seconds": fits.seconds[index],
                **{measure: values.T.ravel() for measure, values in fits.measures.items()},
                "failure": causes.where(fits.failed.T.ravel()).to_numpy(),
            }
            cell = rows[list(labels)].iloc[np.zeros(len(index), int)].reset_index(drop=True)
            parts.append(pd.concat([cell, pd.DataFrame(columns)], axis=1))
    return pd.concat(parts, ignore_index=True)
