"""Scoring the stored fits of a cell, which is one combination of a study's settings."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sqcopula.core.types import Booleans, Floats
from sqcopula.errors import InputError
from sqcopula.study.results.contrasts import contrasts_at_level
from sqcopula.study.results.measured import Measured
from sqcopula.study.results.scores import outline, score
from sqcopula.study.results.summary import FAILURES, RESERVED, summarise, truth_of
from sqcopula.study.running.experiment import Experiment
from sqcopula.study.running.outcomes import UNDEFINED, WRITTEN, Locations
from sqcopula.study.running.sampling import CovariateRows
from sqcopula.study.running.store import Record, Row, Store
from sqcopula.study.settings.cell import Settings
from sqcopula.study.settings.components import SECONDS
from sqcopula.study.settings.versions import versions

# For each estimator, a record's ``keys`` map each measure's name to its location in the store. The
# estimated quantiles are not a measure, so their location is listed under the empty string.
_ESTIMATES = ""


@dataclass(frozen=True)
class StoredFits:
    """The stored replications of one estimator in one cell. Failed fits are NaN.

    Attributes
    ----------
    curves : ndarray of shape (replications, points, levels)
        The estimated quantiles.
    seconds : ndarray of shape (replications,)
        The time to fit and to predict.
    samples : ndarray of shape (replications,)
        A checksum of each sample if the design is a plug-in, and otherwise 0.
    measured : Measured
        The values of the measures.
    ignores_level : bool
        Whether the estimator is a plug-in that, in most replications, gave the same estimates at
        different quantile levels.
    failures : dict
        The cause of each failed fit, by replication.
    problems : list of (replication, kind, cause)
        All failed fits, warnings and failed measures.
    files : set of str
        The files that the plug-ins read.
    """

    curves: Floats
    seconds: Floats
    samples: Floats
    measured: Measured
    ignores_level: bool
    failures: dict[int, str]
    problems: list[tuple[int, str, str]]
    files: set[str]

    @classmethod
    def of(cls, record: Record, estimator: str, store: Store) -> "StoredFits":
        """Read one estimator's stored fits, given the record of a finished cell."""
        return cls.read(store, record["keys"][estimator], record["settings"], truth_of(record))

    @classmethod
    def read(
        cls, store: Store, locations: Mapping[str, str], settings: Settings, truth: Floats
    ) -> "StoredFits":
        """Read one estimator's fits and measures from the store.

        ``locations`` is the estimator's entry in a record's ``keys``: it gives the location in the
        store of the estimates and of each measure. A missing replication raises `InputError`.
        """
        shape = settings["replications"], *truth.shape
        indices = range(shape[0])
        stored = {name: store.load(location) for name, location in locations.items()}
        if any(index not in results.values for results in stored.values() for index in indices):
            raise InputError(f"Replications are missing from {store.folder}: run the study again.")
        cautions = {
            (index, "warning", cause)
            for results in stored.values()
            for index, causes in results.warnings.items()
            for cause in causes
        }
        read = [file for outcomes in stored.values() for file in outcomes.files]
        files = {name for name, _ in read} - {name for name, digest in read if digest == WRITTEN}
        fits = stored.pop(_ESTIMATES)
        failures = {
            index: fits.failures[index].cause for index in indices if index in fits.failures
        }
        problems = [*cautions, *[(index, "failure", cause) for index, cause in failures.items()]]
        blank = np.full(shape[0], np.nan)
        arrays = fits.stacked(indices) or {"curves": np.full(shape, np.nan), "seconds": blank}
        is_fitted = ~np.isnan(arrays["curves"][:, 0])

        is_timed = settings.get("measures.seconds._target_") == SECONDS
        measured = Measured(RESERVED if is_timed else {*RESERVED, "seconds"})
        for measure, results in stored.items():
            errors = [index for index in results.failures if index not in failures]
            problems += [(i, f"failure of {measure}", results.failures[i].cause) for i in errors]
            for index, key in results.numbers_among_names():
                note = (
                    f"The measure {key} gives both names and numbers. Its numbers count as names."
                )
                problems.append((index, "warning", note))
            has_error = np.isin(indices, errors)[:, None] & is_fitted
            measured.add(measure, results.stacked(indices), has_error, is_fitted)
        return cls(
            curves=arrays["curves"],
            seconds=arrays["seconds"],
            samples=arrays.get("sample", blank),
            measured=measured,
            ignores_level=bool(pd.Series(arrays.get("ignores_level", blank)).mean() > 0.5),
            failures=failures,
            problems=sorted(problem for problem in problems if problem[0] in indices),
            files=files,
        )

    @property
    def failed(self) -> Booleans:
        """A mask of shape (replications, levels) that is true where the estimate is missing."""
        return np.isnan(self.curves[:, 0])

    def all_problems(self, levels: Sequence[float]) -> list[tuple[int, str, str]]:
        """Return `problems`, extended by the undefined (NaN or infinite) estimates and measures.

        Each undefined value gets an entry that names its quantile level, unless a failure is
        already listed for its replication.
        """
        is_listed = np.zeros((len(self.curves), 1), bool)
        is_listed[list(self.failures)] = True
        problems = self.problems + [
            (int(index), "failure", f"ValueError: {UNDEFINED} at the level {levels[k]:g}")
            for index, k in np.argwhere(self.failed & ~is_listed)
        ]
        is_listed[[index for index, kind, _ in self.problems if kind != "warning"]] = True
        for name, values in self.measured.values.items():
            problems += [
                (int(index), "undefined", f"{name} is NaN or infinite at the level {levels[k]:g}")
                for index, k in np.argwhere(pd.isna(values) & ~self.failed & ~is_listed)
            ]
        return problems

    def ise(self, truth: Floats, weights: Floats) -> Floats:
        """Return the integrated squared errors, of shape (replications, levels)."""
        squares = ((self.curves[:, :, k] - curve) ** 2 for k, curve in enumerate(truth.T))
        return np.column_stack([(square * weights).sum(axis=1) for square in squares])


def cell_record(experiment: Experiment, locations: Locations, store: Store) -> Record:
    """Score a cell's stored fits, and return the record from which tables and figures are made."""
    cell = experiment.cell
    truth = experiment.truth
    weights = experiment.weights
    keys: dict[str, dict[str, str]] = {}
    for (estimator, measure), location in locations.items():
        keys.setdefault(estimator, {})[measure or _ESTIMATES] = location
    settings = cell.settings()
    rows = []
    averages = []
    by_point = []
    problems = []
    cautions = []
    idle = [measure.name for measure in cell.measures]
    errors = {}
    files: set[str] = set()
    ranked_by = "imse" if experiment.has_truth else None
    for name in keys:  # Loading one estimator's fits at a time limits the use of memory.
        fits = StoredFits.read(store, keys[name], settings, truth)
        files |= fits.files
        idle = [each for each in idle if each in fits.measured.idle]
        if fits.ignores_level:
            cautions.append(
                f"{name} gives the same estimates at different levels, so they are not quantiles. "
                "Check that it is set up to estimate them, as with loss: quantile."
            )
        errors[name] = fits.ise(truth, weights)
        if not experiment.has_truth and fits.measured.first:
            ranked_by = ranked_by or fits.measured.first
            errors[name] = fits.measured.terms.get(ranked_by, errors[name])
        problems += [(i, name, kind, cause) for i, kind, cause in fits.all_problems(cell.levels)]
        for k, level in enumerate(cell.levels):
            rows.append({"tau": level, "estimator": name} | _scores(fits, k, truth[:, k], weights))
        averages.append({"estimator": name} | _scores_over_levels(fits, truth, weights))
        if experiment.has_named_points and experiment.has_truth:
            by_point += [{"estimator": name} | row for row in _scores_by_point(fits, truth)]
    contrasts = [
        {"tau": level} | row
        for k, level in enumerate(cell.levels)
        for row in contrasts_at_level({name: error[:, k] for name, error in errors.items()})
    ]
    for name in idle:
        cautions.append(
            f"The measure {name} applies to no estimator of one or more cells, so it is empty "
            "there. The manual's table of measures says what each one needs."
        )
    mean_errors = {name: error.mean(axis=1) for name, error in errors.items()}
    return {
        "settings": settings,
        "cell_values": experiment.cell_values,
        "versions": versions(),
        "fingerprint": experiment.fingerprint,
        "fit": experiment.fit_label,
        "ranked_by": ranked_by or cell.measures[0].name,
        **_points(experiment.points),
        "weights": weights.tolist(),
        "rug": experiment.rug,
        "mismatch": experiment.mismatch,
        "cautions": cautions,
        "files": sorted(files),
        "keys": keys,
        "results": sorted(rows, key=lambda row: row["tau"]),
        "contrasts": contrasts,
        "over_levels": {
            "results": averages,
            "contrasts": contrasts_at_level(mean_errors),
            "by_point": by_point,
        },
        "problems": sorted(problems, key=lambda problem: problem[0]),
    }


def rows_to_come(experiments: Sequence[Experiment]) -> pd.DataFrame:
    """Return the rows that the summary of these experiments will have, with empty scores."""
    records = []
    for experiment in experiments:
        cell = experiment.cell
        rows = [
            {"tau": level, "estimator": estimator.name, "failures": 0}
            for level in cell.levels
            for estimator in cell.estimators
        ]
        records.append(
            Record(
                settings=cell.settings(),
                fingerprint=experiment.fingerprint,
                fit=experiment.fit_label,
                results=rows,
                problems=[],
            )
        )
    return summarise(records).summary


def _points(points: CovariateRows) -> Record:
    """Return the record's entries for the points at which the quantiles are estimated.

    ``x`` is a list of values for one covariate, or a list of rows for several. If the points are a
    DataFrame, ``columns`` holds the covariates' names.
    """
    if not isinstance(points, pd.DataFrame):
        return Record(x=points[:, 0].tolist() if points.shape[1] == 1 else points.tolist())
    as_text = {name: str for name, kind in points.dtypes.items() if kind.kind not in "biuf"}
    values = points.astype(as_text).to_numpy(object)
    return _points(values) | Record(columns=list(map(str, points)))


def _scores(fits: StoredFits, k: int, truth: Floats, weights: Floats) -> Row:
    """Return one estimator's scores and mean measures at the quantile level with index ``k``."""
    warned = {index for index, kind, _ in fits.problems if kind == "warning"}
    failed = fits.failed[:, k]
    row: Row = {"failures": int(failed.sum()), "warnings": len(warned)}
    row["truth"] = truth.tolist()
    estimates = fits.curves[~failed, :, k]
    if len(estimates) > 1:
        row |= outline(estimates)
        if not np.isnan(truth[0]):
            row |= score(estimates, truth, weights)
    row["measures"] = _means(
        {name: values[:, k] for name, values in fits.measured.terms.items()},
        {name: failed[:, k] for name, failed in fits.measured.failed.items()},
    )
    return row


def _scores_over_levels(fits: StoredFits, truth: Floats, weights: Floats) -> Row:
    """Return one estimator's scores and measures, averaged over the quantile levels.

    All levels have equal weight. A replication that failed at any level is left out.
    """
    failed = fits.failed.any(axis=1)
    row: Row = {"failures": int(failed.sum())}
    estimates = fits.curves[~failed].reshape(-1, truth.size)
    if len(estimates) > 1 and not np.isnan(truth).any():
        levels = truth.shape[1]
        row |= score(estimates, truth.ravel(), np.repeat(weights / levels, levels))
    measures = {}
    for name, values in fits.measured.terms.items():
        # pandas is used because its mean skips the levels at which the measure is NaN.
        measures[name] = pd.DataFrame(values[~failed]).mean(axis=1).to_numpy()
    failed_measures = {name: each.sum(axis=1) > 0 for name, each in fits.measured.failed.items()}
    return row | _means(measures, failed_measures)


def _scores_by_point(fits: StoredFits, truth: Floats) -> Iterator[Row]:
    """Yield one estimator's scores at each point, averaged over the quantile levels.

    ``point_size`` is the mean of the squared true quantiles at the point.
    """
    failed = fits.failed.any(axis=1)
    weights = np.full(truth.shape[1], 1 / truth.shape[1])
    for point, curve in enumerate(truth):
        row = {"point": point, "failures": int(failed.sum()), "point_size": np.mean(curve**2)}
        estimates = fits.curves[~failed, point]
        if len(estimates) > 1:
            row |= score(estimates, curve, weights)
        yield row


def _means(measures: Mapping[str, Floats], failed: Mapping[str, Booleans]) -> dict[str, float]:
    """Return each measure's mean over the replications, its standard error and its failure count.

    NaN values are left out of the mean. The failure count is omitted if the measure never failed.
    """
    means = {}
    for name, is_failed in failed.items():
        values = measures.get(name, np.empty(0))
        defined = values[~np.isnan(values)]
        if len(defined) > 1:
            means[name] = defined.mean()
            means[f"{name}_se"] = defined.std(ddof=1) / np.sqrt(len(defined))
        if is_failed.any():
            means.setdefault(name, np.nan)
            means.setdefault(f"{name}_se", np.nan)
            means[f"{name}{FAILURES}"] = int(is_failed.sum())
    return means
