"""Scoring a cell's stored fits."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from sqcopula.core.types import Floats
from sqcopula.study.results.contrasts import pairs, ratio_of_means
from sqcopula.study.results.scores import outline, score
from sqcopula.study.results.summary import RESERVED
from sqcopula.study.running.methods import fit_label
from sqcopula.study.running.outcomes import ESTIMATES
from sqcopula.study.running.store import Record, Store
from sqcopula.study.running.trial import Trial
from sqcopula.study.settings.cell import Cell
from sqcopula.study.settings.code import versions


@dataclass(frozen=True)
class StoredFits:
    """One estimator's replications of one cell. NaN marks what failed.

    Attributes
    ----------
    curves : ndarray of shape (replications, points, levels)
    seconds : ndarray of shape (replications,)
    measures : dict of ndarray of shape (replications, levels)
    failures : dict
        The cause of each failed fit, by replication.
    problems : list of (replication, kind, cause)
        Those, and all warnings and failed measures.
    """

    curves: Floats
    seconds: Floats
    measures: dict[str, Floats]
    failures: dict[int, str]
    problems: list[tuple[int, str, str]]

    @classmethod
    def read(cls, store: Store, keys: Mapping[str, str], shape: tuple[int, ...]) -> "StoredFits":
        """Read the parts under these keys; ``shape`` is that of the curves."""
        fits = store.read(keys[ESTIMATES], shape[0])
        problems = [(index, "failure", cause) for index, cause in fits.failures.items()]
        cautions = {(i, cause) for i, causes in fits.warnings.items() for cause in causes}
        measures: dict[str, Floats] = {}
        for part in (part for part in keys if part != ESTIMATES):
            found = store.read(keys[part], shape[0])
            for name, values in found.values.items():
                taken = name in measures or name in RESERVED or name.endswith("_se")
                measures[f"{part}_{name}_mean" if taken else name] = values
            own = found.failures.keys() - fits.failures.keys()
            problems += [(index, f"failure of {part}", found.failures[index]) for index in own]
            cautions |= {(i, cause) for i, causes in found.warnings.items() for cause in causes}
        problems += [(index, "warning", cause) for index, cause in cautions]
        curves = fits.values["curves"] if fits.values else np.full(shape, np.nan)
        seconds = fits.values.get("seconds", np.full(shape[0], np.nan))
        return cls(curves, seconds, measures, fits.failures, sorted(problems))

    def ise(self, truth: Floats, weights: Floats) -> Floats:
        """Return the integrated squared errors, of shape (replications, levels)."""
        each = ((self.curves[:, :, k] - curve) ** 2 * weights for k, curve in enumerate(truth.T))
        return np.column_stack([errors.sum(axis=1) for errors in each])


def cell_record(cell: Cell, store: Store) -> Record:
    """Return all that tables and figures need of a cell whose fits are stored."""
    with warnings.catch_warnings(action="ignore"):  # The check before the run has given them.
        trial = Trial(cell)
    truth, weights = trial.target()
    keys = {name: trial.keys(name) for name in trial.methods}
    rows, problems, errors = [], [], {}
    for name in keys:  # One at a time, which bounds the memory.
        fits = StoredFits.read(store, keys[name], (cell.replications, *truth.shape))
        errors[name] = fits.ise(truth, weights)
        problems += [(index, name, kind, cause) for index, kind, cause in fits.problems]
        for k, level in enumerate(cell.levels):
            rows.append({"tau": level, "estimator": name} | _scores(fits, k, truth[:, k], weights))
    contrasts = [
        {"tau": level, "numerator": one, "denominator": other}
        | ratio_of_means(errors[one][:, k], errors[other][:, k])
        for k, level in enumerate(cell.levels)
        for one, other in pairs(list(keys))
    ]
    single = trial.points.shape[1] == 1
    return {
        "settings": cell.settings(),
        "versions": versions(),
        "fingerprint": cell.fingerprint(),
        "fit": fit_label(cell, trial.design),
        "x": (trial.points[:, 0] if single else trial.points).tolist(),
        "weights": weights.tolist(),
        "rug": _rug(trial) if single else [],
        "keys": keys,
        "results": sorted(rows, key=lambda row: row["tau"]),
        "contrasts": contrasts,
        "problems": sorted(problems, key=lambda problem: problem[0]),
    }


def _scores(fits: StoredFits, k: int, truth: Floats, weights: Floats) -> dict[str, Any]:
    warned = {index for index, kind, _ in fits.problems if kind == "warning"}
    row: dict[str, Any] = {"failures": len(fits.failures), "warnings": len(warned)}
    row["truth"] = truth.tolist()
    estimates = np.delete(fits.curves[:, :, k], list(fits.failures), axis=0)
    if len(estimates) > 1:
        row |= score(estimates, truth, weights) | outline(estimates)
    row["measures"] = {}
    for name, values in fits.measures.items():
        if len(good := values[~np.isnan(values[:, k]), k]) > 1:
            row["measures"][name] = good.mean()
            row["measures"][f"{name}_se"] = good.std(ddof=1) / np.sqrt(len(good))
    return row


def _rug(trial: Trial) -> list[float]:
    """Return some of the first replication's x, to show where the data lie."""
    try:
        return trial.sample(0).X[:200, 0].tolist()
    except Exception:  # It is counted among the failures.
        return []
