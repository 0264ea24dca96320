"""Checking a design's ``quantile`` against one large draw of its ``sample``.

At a true quantile Q of level tau, P(Y < Q) <= tau <= P(Y <= Q) for every x. So that also holds in
any set of rows that is chosen by x. The draw consists of many independent samples, whose spread
gives a standard error that allows for dependent rows.
"""

import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from sqcopula.core.types import Booleans, Floats
from sqcopula.rendering.tables import percent
from sqcopula.study.running.sampling import Sample, as_curves, draw
from sqcopula.study.running.trial import Trial

_SAMPLES, _ROWS = 40, 500
_STANDARD_ERRORS = 5.0  # Chance passes this in under one design of 10,000.
_MOST_COVARIATES = 10
_MOST_SECONDS = 10.0  # A slow quantile is checked on fewer samples.


def large_draw(trial: Trial) -> list[Sample]:
    """Return the samples, of the cell's own size if the design cannot draw the usual one."""
    samples: list[Sample] = []
    for rows in (_ROWS, trial.cell.n):
        for seed in range(0 if samples else _SAMPLES):
            with suppress(Exception):  # The study counts a design's failures.
                samples.append(trial.checked(draw(trial.design, rows, seed), rows))
    return samples


def quantile_mismatch(trial: Trial, samples: list[Sample]) -> str | None:
    """Return a warning if the quantiles do not split the samples as their levels say."""
    if getattr(trial.design, "quantile_departs", None) or not (samples and trial.target.has_truth):
        return None
    levels, name = np.array(trial.cell.levels), trial.cell.dgp.name
    curves, deadline = [], time.monotonic() + _MOST_SECONDS
    try:
        for sample in samples:
            x = sample.X[:, 0] if trial.target.flat else sample.X
            curves.append(as_curves(trial.design.quantile(x.copy(), levels), len(x), levels))
            if time.monotonic() > deadline and len(curves) > 1:
                break
    except Exception as error:
        return (
            f"dgp={name}: quantile fails on rows that sample draws ({error}), so it is unchecked."
        )
    quantiles = np.array(curves)
    samples = samples[: len(curves)]
    y, X = np.array([each.y for each in samples]), _as_numbers([each.X for each in samples])

    misses = []
    for k, level in enumerate(levels):
        curve = quantiles[:, :, k]
        for where, rows in _row_sets(X, curve):
            for side, sign, hits in (("below", 1, y < curve), ("at or below", -1, y <= curve)):
                share, standard_error = _share(hits, rows, level)
                misses.append((sign * (share - level) / standard_error, where, share, side, level))
    distance, where, share, side, level = max(misses)
    if distance < _STANDARD_ERRORS:
        return None
    return (
        f"dgp={name}: quantile does not match sample. {where}, {share:.1%} of the outcomes lie "
        f"{side} its {percent(level)} quantile, so the scores have the wrong truth. Is the level "
        "rescaled for the zeros? If the difference is meant, set quantile_departs on the design."
    )


def _as_numbers(tables: list[Any]) -> Floats:
    """Stack the samples' covariates. In a DataFrame, each value stands for its rank."""
    if not isinstance(tables[0], pd.DataFrame):
        return np.array(tables)
    ranks = [pd.factorize(column, sort=True)[0] for _, column in pd.concat(tables).items()]
    return np.transpose(ranks).reshape(len(tables), -1, len(ranks))


def _row_sets(X: Floats, curve: Floats) -> Iterator[tuple[str, Booleans]]:
    """Yield all rows, and the ends of each covariate: errors of opposite sign may cancel."""
    yield "In a large draw", np.ones(curve.shape, bool)
    columns = {f"covariate {j}": X[:, :, j] for j in range(min(X.shape[2], _MOST_COVARIATES))}
    for name, values in (columns | {"the quantile": curve}).items():
        low, high = np.quantile(values, [1 / 3, 2 / 3])
        yield f"Where {name} is low", values <= low
        yield f"Where {name} is high", values >= high


def _share(hits: Booleans, rows: Booleans, level: float) -> tuple[float, float]:
    """Return the share of hits among some rows, and the larger of two standard errors for it."""
    counts, sizes = (hits & rows).sum(axis=1), rows.sum(axis=1)
    total = max(sizes.sum(), 1)
    share = counts.sum() / total if sizes.any() else level
    between_samples = np.sum((counts - share * sizes) ** 2) / total**2
    # The binomial variance, with one more hit for levels so extreme that few are expected.
    binomial = (level * (1 - level) + 1 / total) / total
    return share, float(np.sqrt(max(between_samples, binomial)))
