"""Scores averaged over the quantile levels, for studies with too many levels to tabulate."""

from dataclasses import replace
from typing import Literal

import pandas as pd

from sqcopula.study.results.contrasts import COMMON, ONE_CONTRAST
from sqcopula.study.results.scores import SCORES
from sqcopula.study.results.summary import Results, all_measure_columns, with_zeros

#: If a study has at least this many quantile levels, its figures plot scores against the level, and
#: its tables show averages over the levels.
MANY_LEVELS = 10
#: The value of the column ``tau`` in a row that is averaged over the quantile levels.
ALL_LEVELS = "all"


def over_levels(results: Results) -> Results | None:
    """Return the results averaged over the quantile levels, with a row per cell and estimator.

    Return None if every cell has fewer than `MANY_LEVELS` levels, or if any cell lacks stored
    averages.
    """
    summary = results.summary
    if "fingerprint" not in summary or not set(summary["fingerprint"]) <= set(results.over_levels):
        return None
    if summary.groupby("fingerprint")["tau"].nunique().max() < MANY_LEVELS:
        return None
    measures = all_measure_columns(summary)
    scores = _stored(results, "results")
    summary = _with_averages(summary, scores, ["estimator"], ["failures", *SCORES, *measures])
    contrasts = results.contrasts
    if len(contrasts):
        ratios = _stored(results, "contrasts")
        contrasts = _with_averages(
            contrasts, ratios, ["numerator", "denominator"], [*ONE_CONTRAST, *COMMON]
        )
    return replace(results, summary=with_zeros(summary), contrasts=contrasts)


def by_point(results: Results) -> pd.DataFrame:
    """Return the scores at each evaluation point, averaged over the quantile levels.

    Only cells whose design supplies a short list of evaluation points have these scores. There is a
    row for each cell, point and estimator. ``point`` is the point's number, starting at 1.
    ``point_label`` states the point's covariates, and ``point_size`` is the mean of the squared
    true quantiles at the point.
    """
    scores = _stored(results, "by_point")
    if scores.empty:
        return scores
    summary = results.summary.drop_duplicates(["fingerprint", "estimator"])
    measures = all_measure_columns(summary)
    labels = summary.drop(columns=["failures", *SCORES, *measures]).assign(tau=ALL_LEVELS)
    rows = labels.merge(scores, on=["fingerprint", "estimator"])
    rows["cell"] = pd.factorize(rows["fingerprint"])[0]
    rows = rows.sort_values(["cell", "point"], kind="stable").drop(columns="cell")
    rows["point_label"] = [
        results.over_levels[fingerprint]["points"][point]
        for fingerprint, point in zip(rows["fingerprint"], rows["point"], strict=True)
    ]
    rows["point"] += 1
    return rows.reindex(
        columns=[*labels, "failures", *SCORES, "point", "point_label", "point_size"]
    )


def _stored(results: Results, kind: Literal["results", "contrasts", "by_point"]) -> pd.DataFrame:
    rows = []
    for fingerprint, averages in results.over_levels.items():
        rows += [row | {"fingerprint": fingerprint} for row in averages[kind]]
    return pd.DataFrame(rows)


def _with_averages(
    table: pd.DataFrame, averages: pd.DataFrame, keys: list[str], numbers: list[str]
) -> pd.DataFrame:
    """Collapse the quantile levels of ``table``, leaving one row per cell and value of ``keys``.

    The columns listed in ``numbers`` take their values from ``averages``, which holds averages over
    the levels. The column ``tau`` becomes `ALL_LEVELS`.
    """
    keys = ["fingerprint", *keys]
    labels = table.drop_duplicates(keys).drop(columns=numbers, errors="ignore")
    rows = labels.merge(averages, on=keys).assign(tau=ALL_LEVELS)
    return rows.reindex(columns=table.columns)
