"""From a table to findings, effects, curves and predictions, in one call."""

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
from sqcopula.analysis.checks import ALL, check_fit, misses
from sqcopula.analysis.comparison import BASELINE, compare, level_scores
from sqcopula.analysis.curves import Profile, profiles_of
from sqcopula.analysis.estimates import curves_and_effects
from sqcopula.analysis.kept import KeptModel
from sqcopula.analysis.predictions import Layout
from sqcopula.analysis.result import Analysis
from sqcopula.analysis.sample import Columns, Sample, load_sample
from sqcopula.analysis.workings import Workings
from sqcopula.copulas.selection import resolve_families
from sqcopula.core.compiled import load_kernels
from sqcopula.core.parallel import check_n_jobs, one_thread
from sqcopula.core.rows import spaced
from sqcopula.core.types import Floats
from sqcopula.errors import InputError, require_integer
from sqcopula.estimators.copula import TwoPartCopulaRegressor
from sqcopula.estimators.linear import LinearQuantileRegressor
from sqcopula.estimators.zilqr import ZeroInflatedQuantileRegressor
from sqcopula.inference.resampling import MOST_RESAMPLES, REFITS
from sqcopula.inference.validation import FOLDS, baseline, cross_validate, deal
from sqcopula.inputs.levels import check_levels
from sqcopula.reading.options import FileOptions
from sqcopula.rendering.files import to_csv, writable_folder
from sqcopula.rendering.latex import to_latex

_MOST_LEVELS = 19
_SMALL = 15_000  # Rows in all fits together, below which workers take longer to start than to help.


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
    """Fit the copula model, ZILQR and linear quantile regression, and say what they find.

    Parameters
    ----------
    data : str, Path or DataFrame
        A table, or a text, Excel, ods, Parquet, Stata, SPSS or SAS file, which may be packed.
        Incomplete rows are left out and counted.
    outcome : str
        The column to model: zero or positive.
    covariates : sequence of str
        Columns of numbers, dates or categories.
    categorical : sequence of str
        Covariates that are categories although they look like numbers.
    weights : str, optional
        A column of sampling weights.
    cluster : str, optional
        A column of labels; resampling and cross-validation then keep clusters whole.
    censored : str, optional
        A column that flags outcomes which are only lower limits.
    group : str, optional
        A column of IDs, within which the copula model learns from each row's history.
    at : mapping, optional
        The values at which curves hold some covariates, instead of their median or commonest.
    contrast : mapping, optional
        For some covariates, the pair (from, to) that their effect compares, or a list of pairs.
    predict : str, Path or DataFrame, optional
        Rows to predict, which need no outcome.
    levels : sequence of float, default=(0.5, 0.7, 0.9)
        Quantile levels.
    occurrence, magnitude : str or list of str, default="auto"
        As in `TwoPartCopulaRegressor`.
    n_resamples : int, default=40
        Refits to halves of the rows; 0 gives no intervals. More make the limits steadier.
    seed : int, default=1
        With the data, it alone decides the result.
    n_jobs : int, default=-1
        Worker processes; -1 starts one for each core.
    output_dir : str or Path, optional
        Where to write ``report.html``, the tables, the figures and the fitted model.
    file_options : FileOptions, optional
        What settles an ambiguous file.
    progress : bool, default=False
        Show progress bars.
    command : str, optional
        What the report says has made it. By default, this call.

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
        outcome, _listed(covariates), _listed(categorical), weights, cluster, censored, group
    )
    models: dict[str, Any] = {
        "copula": TwoPartCopulaRegressor(occurrence=occurrence, magnitude=magnitude),
        "zilqr": ZeroInflatedQuantileRegressor(),
        "linear": LinearQuantileRegressor(),
    }
    options = file_options or FileOptions()

    with warnings.catch_warnings(record=True, action="always") as caught:
        sample = load_sample(data, columns, options)
        profiles = profiles_of(sample, at or {}, contrast or {}, options)
        layout = Layout.of(sample, options)
        new = None if predict is None else layout.read(predict)
        folder = None if output_dir is None else writable_folder("output", output_dir)
        load_kernels()
        small = len(sample.y) * (n_resamples + FOLDS) < _SMALL
        run = {"n_resamples": n_resamples, "seed": seed, "n_jobs": 1 if small else n_jobs}
        result, workings = _study(models, sample, profiles, layout, taus, run, progress)
        with one_thread():
            predictions = new and layout.predict(new, result.models["copula"], taus.tolist())
    result = replace(result, predictions=predictions, notes=_notes(caught), _workings=workings)
    if folder is not None:
        source = "" if isinstance(data, pd.DataFrame) else Path(data).name
        _write(folder, result, workings, source, command, n_jobs)
    return result


def _write(
    folder: Path, result: Analysis, workings: Workings, source: str, command: str, n_jobs: int
) -> None:
    from sqcopula.analysis.report import build_page  # matplotlib is slow to load.

    frames = {
        n: getattr(result, n) for n in ("curves", "means", "effects", "checks", "predictions")
    }
    files = workings.model.files()
    files |= {f"{name}.csv": to_csv(each) for name, each in frames.items() if each is not None}
    if (table := workings.effect_table).rows:
        files |= {"effects.md": table.markdown(), "effects.tex": to_latex(table, "effects")}
    build_page(result, workings, source, command).save(folder, files, n_jobs)


def _call(arguments: Mapping[str, Any]) -> str:
    """Return a call of `analyze` as text, without the arguments that have their defaults."""
    defaults = {name: each.default for name, each in inspect.signature(analyze).parameters.items()}
    texts = {
        name: "<a DataFrame>" if isinstance(value, pd.DataFrame) else repr(value)
        for name, value in arguments.items()
        if name in defaults and value is not defaults[name]
    }
    return f"sqcopula.analyze({', '.join(f'{name}={text}' for name, text in texts.items())})"


def _study(
    models: dict[str, Any],
    sample: Sample,
    profiles: list[Profile],
    layout: Layout,
    levels: Floats,
    run: dict[str, Any],
    progress: bool,
) -> tuple[Analysis, Workings]:
    """Fit, resample and cross-validate each model."""
    doubtful, outcome = doubtful_covariates(sample), sample.columns.outcome
    data = {
        name: sample.take(slice(None)) if name == "copula" else sample.plain() for name in models
    }
    with one_thread():
        fitted = {name: data[name].fit(model) for name, model in models.items()}
        rows = spaced(len(sample.y), 50_000)
        means = fitted["copula"].model.predict_mean(sample.X.iloc[rows])
    folds, answers, held_out = deal(sample, run["seed"]), [], {}
    for name, model in models.items():
        bar = progress and f"{tables.MODELS[name]:26}"
        answers.append(
            curves_and_effects(
                name, fitted[name], data[name], profiles, levels, **run, progress=bar
            )
        )
        held_out[name] = cross_validate(
            model, data[name], folds, levels, run["n_jobs"], importance=name == "copula"
        )
    curves, effects = (pd.concat(each, ignore_index=True) for each in zip(*answers, strict=True))

    ours, weights = held_out["copula"], sample.weights
    assert ours.positive_proba is not None
    everything = held_out | {BASELINE: baseline(ours.outcomes, weights, folds, levels)}
    comparison = compare(everything, ours.outcomes, sample, levels)
    checks, copula = check_fit(sample, ours, levels), fitted["copula"].model
    sentences = (
        *misses(checks, outcome),
        findings.expectation(sample, float(np.average(means, weights=weights[rows]))),
        findings.best_model(comparison),
        *findings.largest_effects(effects, sample, doubtful, has_mean=copula.has_mean_),
        *findings.empty_levels(ours.quantiles, ours.positive_proba, weights, levels),
    )
    is_mean, curves = curves["measure"] == "mean", curves.drop(columns="measure")
    result = Analysis(
        curves=curves[~is_mean].reset_index(drop=True),
        means=curves[is_mean].drop(columns="tau").reset_index(drop=True),
        checks=checks,
        scores=level_scores(held_out, ours.outcomes, weights, levels),
        models={name: each.model for name, each in fitted.items()},
        rows=len(sample.y),
        zero_share=float(np.mean(sample.y == 0)),
        left_out=sample.left_out,
        notes=[],
        findings=sentences,
        effects=effects,
        comparison=comparison,
        importance=pd.Series(ours.importance, list(sample.X), name="importance"),
        _tables=(
            tables.column_table(sample),
            tables.check_table(checks[checks["covariate"] == ALL], "Observed and fitted"),
            tables.comparison_table(comparison, tables.model_names(sample)),
        ),
    )
    kept = KeptModel(copula, levels.tolist(), layout)
    table = tables.effect_table(effects, outcome, doubtful)
    return result, Workings(
        sample, profiles, held_out, kept, table, run["n_resamples"], run["seed"]
    )


def _notes(caught: list[warnings.WarningMessage]) -> list[str]:
    """Return each warning once. Those that differ only in a count of rows are one."""
    notes: dict[str, str] = {}
    for text in (str(warning.message) for warning in caught):
        notes.setdefault(re.sub(r"[\d,]+ of [\d,]+ (rows|predictions)", "", text), text)
    return list(notes.values())


def _listed(names: Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)
