"""The paper's application in one call."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sqcopula.analysis.curves import curve_table, evaluation_points, profiles_of
from sqcopula.analysis.plots import MODELS
from sqcopula.analysis.report import Analysis, build_page
from sqcopula.analysis.sample import Columns, Sample, load_sample
from sqcopula.copulas.selection import resolve_families
from sqcopula.core.parallel import check_n_jobs, one_thread
from sqcopula.core.types import Floats
from sqcopula.errors import InputError, require_integer
from sqcopula.estimators.base import check_levels
from sqcopula.estimators.copula import TwoPartCopulaRegressor
from sqcopula.estimators.linear import LinearQuantileRegressor
from sqcopula.estimators.zilqr import ZeroInflatedQuantileRegressor
from sqcopula.inference.bootstrap import bootstrap_bands, curves_of
from sqcopula.inference.resampling import MOST_RESAMPLES
from sqcopula.inference.validation import cross_validate
from sqcopula.reading.source import FileOptions
from sqcopula.rendering.files import to_csv, writable_folder

_MOST_LEVELS = 19


def analyze(
    data: str | Path | pd.DataFrame,
    *,
    outcome: str,
    covariates: Sequence[str],
    categorical: Sequence[str] = (),
    weights: str | None = None,
    cluster: str | None = None,
    levels: Sequence[float] = (0.5, 0.7, 0.9),
    occurrence: str | Sequence[str] = "auto",
    magnitude: str | Sequence[str] = "auto",
    n_resamples: int = 300,
    seed: int = 1,
    n_jobs: int = -1,
    output_dir: str | Path | None = None,
    file_options: FileOptions | None = None,
    progress: bool = False,
) -> Analysis:
    """Fit the copula model, ZILQR and linear quantile regression, with bands and diagnostics.

    Parameters
    ----------
    data : str, Path or DataFrame
        A table, or a CSV, TSV, gzip, xlsx, Parquet or Stata file. Incomplete rows are left out
        and counted.
    outcome : str
        The column to model: zero or positive.
    covariates : sequence of str
        Columns of numbers or categories.
    categorical : sequence of str
        Covariates that are categories although they look like numbers.
    weights : str, optional
        A column of sampling weights.
    cluster : str, optional
        A column of labels; resampling and cross-validation then keep clusters whole.
    levels : sequence of float, default=(0.5, 0.7, 0.9)
        Quantile levels.
    occurrence, magnitude : str or list of str, default="auto"
        As in `TwoPartCopulaRegressor`.
    n_resamples : int, default=300
        Bootstrap resamples; 0 gives no bands.
    seed : int, default=1
        With the data, it alone decides the result.
    n_jobs : int, default=-1
        Worker processes; -1 starts one for each core.
    output_dir : str or Path, optional
        Where to write ``report.html``, ``curves.csv`` and ``figures``. By default nothing is.
    file_options : FileOptions, optional
        What settles an ambiguous file.
    progress : bool, default=False
        Show progress bars.

    Returns
    -------
    Analysis

    Examples
    --------
    >>> from sqcopula import load_health_spending
    >>> data = load_health_spending()
    >>> result = analyze(data, outcome="spending", covariates=["age"], n_resamples=0, n_jobs=1)
    >>> list(result.curves)
    ['model', 'covariate', 'x', 'tau', 'estimate', 'lower', 'upper']
    """
    taus = np.unique(check_levels(levels, "levels"))
    if len(taus) > _MOST_LEVELS:
        raise InputError(f"levels has {len(taus)} values: give at most {_MOST_LEVELS}.")
    if n_resamples != 0:
        require_integer("bootstrap resamples", n_resamples, 2, MOST_RESAMPLES)
    require_integer("seed", seed, 0)
    check_n_jobs(n_jobs, "workers")
    resolve_families("occurrence", occurrence)
    resolve_families("magnitude", magnitude)
    columns = Columns(outcome, _listed(covariates), _listed(categorical), weights, cluster)
    models: dict[str, Any] = {
        "copula": TwoPartCopulaRegressor(occurrence=occurrence, magnitude=magnitude),
        "zilqr": ZeroInflatedQuantileRegressor(),
        "linear": LinearQuantileRegressor(),
    }

    with warnings.catch_warnings(record=True, action="always") as caught:
        sample = load_sample(data, columns, file_options or FileOptions())
        folder = None if output_dir is None else writable_folder("output", output_dir)
        with one_thread():
            for model in models.values():
                model.fit(sample.X, sample.y, sample.weights)
        profiles, tables, held_out = profiles_of(sample), [], {}
        at = evaluation_points(profiles)
        for name, model in models.items():
            bar = progress and f"{MODELS[name]:26}"
            limits = _limits(
                model, sample, at, taus, n_resamples, seed=seed, n_jobs=n_jobs, progress=bar
            )
            tables.append(curve_table(name, profiles, taus, *limits))
            held_out[name] = cross_validate(model, sample, taus, seed, n_jobs)

    scores = pd.concat({name: each.scores(sample, taus) for name, each in held_out.items()})
    result = Analysis(
        curves=pd.concat(tables, ignore_index=True),
        scores=scores.droplevel(1).reset_index(names="model"),
        models=models,
        rows=len(sample.y),
        zero_share=float(np.mean(sample.y == 0)),
        left_out=sample.left_out,
        notes=list(dict.fromkeys(str(warning.message) for warning in caught)),
    )
    if folder is not None:
        source = "" if isinstance(data, pd.DataFrame) else Path(data).name
        facts = {"File": source, "Bootstrap resamples": n_resamples, "Seed": seed}
        page = build_page(result, sample, profiles, held_out, facts)
        page.save(folder, {"curves.csv": to_csv(result.curves)})
    return result


def _listed(names: Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _limits(
    model: Any, sample: Sample, at: pd.DataFrame, levels: Floats, n_resamples: int, **options: Any
) -> list[Floats]:
    """Return the estimate and its lower and upper limits, with the columns of `curves_of`."""
    if not n_resamples:
        estimate = curves_of(model, at, levels)
        return [estimate, *[np.full_like(estimate, np.nan)] * 2]
    options |= {"sample_weight": sample.weights, "clusters": sample.clusters}
    bands = bootstrap_bands(
        model, sample.X, sample.y, at=at, quantiles=levels, n_resamples=n_resamples, **options
    )
    parts = [band for band in (bands.quantiles, bands.positive_proba) if band]
    return [
        np.column_stack([getattr(b, side) for b in parts])
        for side in ("estimate", "lower", "upper")
    ]
