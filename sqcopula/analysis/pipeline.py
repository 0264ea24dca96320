"""The function `analyze`, which runs every step from reading the data to writing the report."""

import inspect
import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sqcopula.analysis import findings, tables
from sqcopula.analysis.cautions import doubtful_covariates
from sqcopula.analysis.checks import check_fit, misses
from sqcopula.analysis.comparison import BASELINE, compare, level_scores
from sqcopula.analysis.curves import ALL, Profile, profiles_of
from sqcopula.analysis.effect_findings import largest_effects
from sqcopula.analysis.estimates import curves_and_effects
from sqcopula.analysis.kept import KeptModel
from sqcopula.analysis.predictions import Layout
from sqcopula.analysis.report_data import ReportData
from sqcopula.analysis.result import Analysis
from sqcopula.analysis.sample import Columns, Dataset, load_sample
from sqcopula.copulas.selection import resolve_families
from sqcopula.core.compiled import load_kernels
from sqcopula.core.parallel import check_n_jobs, one_thread
from sqcopula.core.rows import spaced
from sqcopula.core.types import Floats
from sqcopula.errors import InputError, require_integer
from sqcopula.estimators.base import QuantileRegressor
from sqcopula.estimators.copula import TwoPartCopulaRegressor
from sqcopula.estimators.linear import LinearQuantileRegressor
from sqcopula.estimators.zilqr import ZeroInflatedQuantileRegressor
from sqcopula.inference.resampling import MOST_RESAMPLES, REFITS
from sqcopula.inference.subgroups import Subgroups
from sqcopula.inference.validation import FOLDS, assign_folds, baseline, cross_validate
from sqcopula.inputs.levels import check_levels
from sqcopula.reading.options import FileOptions
from sqcopula.rendering.files import require_replaceable, to_csv, writable_folder
from sqcopula.rendering.latex import to_latex
from sqcopula.rendering.manifest import page_files

_MOST_LEVELS = 19
# An analysis runs in one process if rows * (refits + folds) is below this number, because starting
# the worker processes would take more time than they save.
_SMALL = 15_000


def analyze(
    data: str | Path | pd.DataFrame,
    *,
    outcome: str,
    covariates: Sequence[str],
    categorical: Sequence[str] = (),
    weights: str | None = None,
    cluster: str | None = None,
    censored: str | None = None,
    group: str | None = None,
    at: Mapping[str, Any] | None = None,
    contrast: Mapping[str, Any] | None = None,
    by: str | None = None,
    predict: str | Path | pd.DataFrame | None = None,
    levels: Sequence[float] = (0.5, 0.7, 0.9),
    occurrence: str | Sequence[str] = "auto",
    magnitude: str | Sequence[str] = "auto",
    n_resamples: int = REFITS,
    seed: int = 1,
    n_jobs: int = -1,
    output_dir: str | Path | None = None,
    file_options: FileOptions | None = None,
    progress: bool = False,
    command: str | None = None,
) -> Analysis:
    """Fit the copula model, ZILQR and linear quantile regression, and report the results.

    Parameters
    ----------
    data : str, Path or DataFrame
        A table, or a text, Excel, ods, Parquet, Stata, SPSS or SAS file, which may be compressed.
        Incomplete rows are left out and counted.
    outcome : str
        The name of the column to model. Its values must be zero or positive.
    covariates : sequence of str
        Columns of numbers, dates or categories.
    categorical : sequence of str
        Covariates that are categories although they look like numbers.
    weights : str, optional
        A column of sampling weights.
    cluster : str, optional
        A column of cluster labels. Resampling and cross-validation keep a cluster's rows together.
    censored : str, optional
        A column that flags right-censored outcomes, whose recorded values are lower limits.
    group : str, optional
        A column of IDs, such as patient numbers. In the copula model, rows with the same ID share
        a random effect, so a group's observed outcomes inform the predictions for that group.
    at : mapping, optional
        Maps a covariate to the value at which it is held in the curves of the other covariates.
        The default is a covariate's median, or its most frequent category.
    contrast : mapping, optional
        Maps a covariate to the values (from, to) that its effect compares, or to a list of pairs.
    by : str, optional
        The covariate that defines subgroups. It must be categorical or have at most 12 values. Each
        effect is then also averaged within each subgroup, from the same fit to all rows.
    predict : str, Path or DataFrame, optional
        New rows to predict. They need the covariates, but not the outcome.
    levels : sequence of float, default=(0.5, 0.7, 0.9)
        Quantile levels.
    occurrence, magnitude : str or list of str, default="auto"
        The copula families of the two parts, as in `TwoPartCopulaRegressor`.
    n_resamples : int, default=40
        The number of refits to random halves of the rows, from which intervals are computed. With
        more refits the intervals depend less on the seed. With 0 there are no intervals.
    seed : int, default=1
        The seed of the folds and the refits. The same data, options and seed give the same result.
    n_jobs : int, default=-1
        The number of worker processes; -1 starts one for each core.
    output_dir : str or Path, optional
        Where to write ``report.html``, the tables, the figures and the fitted model.
    file_options : FileOptions, optional
        How to read a file whose format is ambiguous, for example its decimal mark or date order.
    progress : bool, default=False
        Show progress bars.
    command : str, optional
        The command line to record in the report. The default is the text of this function call.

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
    command = command or _call(locals())
    taus = np.unique(check_levels(levels, "levels"))
    if len(taus) > _MOST_LEVELS:
        raise InputError(f"levels has {len(taus)} values: give at most {_MOST_LEVELS}.")
    if n_resamples != 0:
        require_integer("bootstrap resamples", n_resamples, 2, MOST_RESAMPLES)
    require_integer("seed", seed, 0)
    check_n_jobs(n_jobs, "workers")
    resolve_families("occurrence", occurrence)
    resolve_families("magnitude", magnitude)
    columns = Columns(
        outcome, _listed(covariates), _listed(categorical), weights, cluster, censored, group, by
    )
    models: dict[str, QuantileRegressor] = {
        "copula": TwoPartCopulaRegressor(occurrence=occurrence, magnitude=magnitude),
        "zilqr": ZeroInflatedQuantileRegressor(),
        "linear": LinearQuantileRegressor(),
    }
    options = file_options or FileOptions()

    with warnings.catch_warnings(record=True, action="always") as caught:
        sample = load_sample(data, columns, options)
        profiles = profiles_of(sample, at or {}, contrast or {}, options)
        partitions = [Subgroups.of(sample, column) for column in dict.fromkeys([None, by])]
        layout = Layout.of(sample, options)
        new = None if predict is None else layout.read(predict)
        folder = None if output_dir is None else writable_folder("output", output_dir)
        if folder is not None:
            require_replaceable(folder / name for name in page_files(folder))
        load_kernels()
        is_small = len(sample.y) * (n_resamples + FOLDS) < _SMALL
        result, report_data = _fit_and_check(
            models,
            sample,
            profiles,
            partitions,
            layout,
            taus,
            n_resamples=n_resamples,
            seed=seed,
            n_jobs=1 if is_small else n_jobs,
            progress=progress,
        )
        predictions = None
        if new is not None:
            with one_thread():
                predictions = layout.predict(new, result.models["copula"], taus.tolist())
    result = replace(
        result, predictions=predictions, notes=_notes(caught), _report_data=report_data
    )
    if folder is not None:
        source = "" if isinstance(data, pd.DataFrame) else Path(data).name
        _write(folder, result, report_data, source, command, n_jobs)
    return result


def _write(
    folder: Path, result: Analysis, report_data: ReportData, source: str, command: str, n_jobs: int
) -> None:
    """Write the report, the tables, the figures and the saved model into ``folder``."""
    from sqcopula.analysis.report import build_page  # matplotlib is slow to load.

    files = report_data.model.files()
    for name in ("curves", "means", "effects", "subgroup_effects", "checks", "predictions"):
        frame = getattr(result, name)
        if frame is not None:
            files[f"{name}.csv"] = to_csv(frame)
    for name, table in (
        ("effects", report_data.effect_table),
        ("subgroup_effects", report_data.subgroup_table),
    ):
        if table and table.rows:
            files |= {f"{name}.md": table.markdown(), f"{name}.tex": to_latex(table, name)}
    build_page(result, report_data, source, command).save(folder, files, n_jobs)


def _call(arguments: Mapping[str, Any]) -> str:
    """Format a call of `analyze` as text, omitting the arguments left at their default values."""
    given = []
    for name, parameter in inspect.signature(analyze).parameters.items():
        value = arguments[name]
        if isinstance(value, pd.DataFrame):
            given.append(f"{name}=<a DataFrame>")
        elif value is not parameter.default:
            given.append(f"{name}={value!r}")
    return f"sqcopula.analyze({', '.join(given)})"


def _fit_and_check(
    models: dict[str, QuantileRegressor],
    sample: Dataset,
    profiles: list[Profile],
    partitions: list[Subgroups],
    layout: Layout,
    levels: Floats,
    *,
    n_resamples: int,
    seed: int,
    n_jobs: int,
    progress: bool,
) -> tuple[Analysis, ReportData]:
    """Fit, resample and cross-validate each model, and assemble the tables and findings."""
    doubtful = doubtful_covariates(sample)
    outcome = sample.columns.outcome
    data = {
        name: sample.take(slice(None)) if name == "copula" else sample.plain() for name in models
    }
    with one_thread():
        fitted = {name: data[name].fit(model) for name, model in models.items()}
        rows = spaced(len(sample.y), 50_000)
        means = fitted["copula"].model.predict_mean(sample.X.iloc[rows])
    folds = assign_folds(sample, seed)
    curve_tables = []
    effect_tables = []
    held_out = {}
    for name, model in models.items():
        bar: bool | str = f"{tables.MODELS[name]:26}" if progress else False
        curves, model_effects = curves_and_effects(
            name,
            fitted[name],
            data[name],
            profiles,
            partitions,
            levels,
            n_resamples=n_resamples,
            seed=seed,
            n_jobs=n_jobs,
            progress=bar,
        )
        curve_tables.append(curves)
        effect_tables.append(model_effects)
        held_out[name] = cross_validate(
            model, data[name], folds, levels, n_jobs, importance=name == "copula"
        )
    curves = pd.concat(curve_tables, ignore_index=True)
    effects, *by_subgroup = (
        pd.concat(model_tables, ignore_index=True)
        for model_tables in zip(*effect_tables, strict=True)
    )
    subgroup_effects = by_subgroup[0] if by_subgroup else None

    copula_cv = held_out["copula"]
    weights = sample.weights
    assert copula_cv.positive_proba is not None
    with_baseline = held_out | {BASELINE: baseline(copula_cv.outcomes, weights, folds, levels)}
    comparison = compare(with_baseline, copula_cv.outcomes, sample, levels)
    checks = check_fit(sample, copula_cv, levels)
    copula = fitted["copula"].model
    sentences = (
        *misses(checks, outcome),
        findings.expectation(sample, float(np.average(means, weights=weights[rows]))),
        findings.best_model(comparison),
        *largest_effects(
            effects, subgroup_effects, sample, profiles, doubtful, has_mean=copula.has_mean_
        ),
        *findings.empty_levels(copula_cv.quantiles, copula_cv.positive_proba, weights, levels),
    )
    is_mean = curves["measure"] == "mean"
    curves = curves.drop(columns="measure")
    result = Analysis(
        curves=curves[~is_mean].reset_index(drop=True),
        means=curves[is_mean].drop(columns="tau").reset_index(drop=True),
        checks=checks,
        scores=level_scores(held_out, copula_cv.outcomes, weights, levels),
        models={name: fit.model for name, fit in fitted.items()},
        rows=len(sample.y),
        zero_share=float(np.mean(sample.y == 0)),
        left_out=sample.left_out,
        notes=[],
        findings=sentences,
        effects=effects,
        subgroup_effects=subgroup_effects,
        comparison=comparison,
        importance=pd.Series(copula_cv.importance, list(sample.X), name="importance"),
        _tables=(
            tables.column_table(sample),
            tables.check_table(checks[checks["covariate"] == ALL], "Observed and fitted"),
            tables.comparison_table(comparison, tables.model_names(sample)),
        ),
    )
    saved_model = KeptModel(copula, levels.tolist(), layout)
    table = tables.effect_table(effects, f"Effects on {outcome}", doubtful)
    subgroup_table = None
    if subgroup_effects is not None:
        title = f"Effects on {outcome}, by {sample.columns.by}"
        subgroup_table = tables.effect_table(subgroup_effects, title, doubtful)
    return result, ReportData(
        sample, profiles, held_out, saved_model, table, n_resamples, seed, subgroup_table
    )


def _notes(caught: list[warnings.WarningMessage]) -> list[str]:
    """Return the distinct warning messages.

    Messages are treated as duplicates if they differ only in a count, such as '3 of 100 rows'. The
    first of the duplicates is kept.
    """
    notes: dict[str, str] = {}
    for warning in caught:
        text = str(warning.message)
        notes.setdefault(re.sub(r"[\d,]+ of [\d,]+ (rows|predictions)", "", text), text)
    return list(notes.values())


def _listed(names: Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)
