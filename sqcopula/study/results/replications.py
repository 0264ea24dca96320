"""Reading the results and estimates of a study's individual replications."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sqcopula.core.types import Booleans
from sqcopula.errors import InputError, require_choice
from sqcopula.study.results.records import StoredFits
from sqcopula.study.results.summary import (
    CELL,
    points_of,
    read_summary,
    records_behind,
    setting_columns,
    truth_of,
)
from sqcopula.study.running.outcomes import UNDEFINED
from sqcopula.study.running.store import Record, Store

_MOST_ROWS = 20_000_000


def read_replications(folder: str | Path) -> pd.DataFrame:
    """Read the results of every replication of a study.

    Parameters
    ----------
    folder : str or Path
        The study's ``output_dir``, or one of the runs in its ``earlier`` folder.

    Returns
    -------
    DataFrame
        One row for each cell, estimator, level and replication. The columns are the cell's
        settings, ``replication``, ``ise`` (the integrated squared error), ``seconds`` (the time to
        fit and to predict all levels) and each other measure. For a failed fit, ``failure`` holds
        the cause and the numbers are NaN.
    """
    summary, store = _opened(folder)
    parts = []
    for labels, _, record, name, fits in _stored_fits(summary, summary, store):
        levels = record["settings"]["levels"]
        count = record["settings"]["replications"]
        index = np.tile(np.arange(count), len(levels))
        undefined = f"ValueError: {UNDEFINED}"
        causes = pd.Series([fits.failures.get(i, undefined) for i in index], dtype=object)
        columns = {
            "tau": np.repeat(levels, count),
            "estimator": name,
            "replication": index,
            "ise": fits.ise(truth_of(record), np.array(record["weights"])).T.ravel(),
            "seconds": fits.seconds[index],
            **{measure: values.T.ravel() for measure, values in fits.measured.values.items()},
            "failure": causes.where(fits.failed.T.ravel()).to_numpy(),
        }
        parts.append(_beside(labels, columns))
    return pd.concat(parts, ignore_index=True)


def read_estimates(folder: str | Path, **where: Any) -> pd.DataFrame:
    """Read the estimated quantiles of a study, for summaries of your own.

    Parameters
    ----------
    folder : str or Path
        The study's ``output_dir``, or one of the runs in its ``earlier`` folder.
    **where
        Filters on the rows. Each keyword is ``replication``, ``point`` or a column of the summary,
        and takes one or more values, as in
        ``estimator="zilqr", n=[100, 400], replication=range(10)``.

    Returns
    -------
    DataFrame
        One row for each cell, estimator, replication, point and level, with the cell's settings,
        the point's covariates, ``estimate`` and ``truth``. ``estimate`` is NaN where the fit
        failed, and ``truth`` is NaN if the design has no true quantiles.
    """
    summary, store = _opened(folder)
    chosen = summary
    for key, wanted in where.items():
        require_choice("read_estimates: the filter", key, [*summary, "replication", "point"])
        if key in summary:
            chosen = chosen[_among(chosen[key], wanted)]
    parts = []
    size = 0
    for labels, levels, record, name, fits in _stored_fits(chosen, summary, store):
        axes = [np.arange(length) for length in fits.curves.shape]
        for k, key in enumerate(("replication", "point")):
            axes[k] = axes[k][_among(axes[k], where.get(key, axes[k]))]
        axes[2] = axes[2][_among(record["settings"]["levels"], levels)]
        size += math.prod(map(len, axes))
        if size > _MOST_ROWS:
            raise InputError(
                f"The estimates would fill over {_MOST_ROWS:,} rows. Select fewer with a filter, "
                "as in estimator=, n=, tau= or replication=range(100)."
            )
        index, point, level = np.reshape(np.meshgrid(*axes, indexing="ij"), (3, -1))
        columns = {
            "estimator": name,
            "replication": index,
            "point": point,
            "tau": np.array(record["settings"]["levels"])[level],
            "estimate": fits.curves[index, point, level],
            "truth": truth_of(record)[point, level],
        }
        for covariate, values in points_of(record).items():
            taken = covariate in columns or covariate in labels
            columns[f"x_{covariate}" if taken else covariate] = values.to_numpy()[point]
        parts.append(_beside(labels, columns))
    if not size:
        asked = ", ".join(f"{key}={value!r}" for key, value in where.items())
        raise InputError(f"{folder} has no estimates with {asked}. See its summary.csv.")
    return pd.concat(parts, ignore_index=True)


def _opened(folder: str | Path) -> tuple[pd.DataFrame, Store]:
    folder = Path(folder).expanduser()
    return read_summary(folder), Store(folder if folder.is_dir() else folder.parent)


def _stored_fits(
    chosen: pd.DataFrame, summary: pd.DataFrame, store: Store
) -> Iterator[tuple[pd.DataFrame, pd.Series, Record, str, StoredFits]]:
    """Yield the stored fits of each cell and estimator in ``chosen``, a subset of the summary.

    Each item is (the cell's settings, the quantile levels, the cell's record, the estimator's name,
    the fits).
    """
    labels = list(dict.fromkeys([*CELL, *setting_columns(summary), "seed", "fingerprint"]))
    for fingerprint, rows in chosen.groupby("fingerprint", sort=False):
        record = next(records_behind(summary[summary["fingerprint"] == fingerprint], store), None)
        if record is None or "keys" not in record:
            cause = "are not in its cells folder" if record is None else "were not kept by format 1"
            folder = store.folder.parent
            raise InputError(f"The replications of {folder} {cause}. Run the study again.")
        for name, part in rows.groupby("estimator", sort=False):
            fits = StoredFits.of(record, name, store)
            yield part[labels], part["tau"], record, name, fits


def _among(values: ArrayLike, wanted: ArrayLike) -> Booleans:
    """Return a mask of the ``values`` that are in ``wanted``.

    Floats are compared with a tolerance, because they may have lost their last digit in a CSV file.
    """
    values = np.asarray(values)
    wanted = np.atleast_1d(wanted)
    if values.dtype.kind == "f" and wanted.dtype.kind in "fi":
        return np.isclose(values[:, None], wanted, rtol=1e-12, atol=0).any(axis=1)
    return pd.Series(values).isin(wanted).to_numpy()


def _beside(labels: pd.DataFrame, columns: dict[str, Any]) -> pd.DataFrame:
    values = pd.DataFrame(columns)
    repeated = labels.iloc[np.zeros(len(values), int)].reset_index(drop=True)
    return pd.concat([repeated, values], axis=1)
