"""Scores averaged over the levels, for studies with too many to show one by one."""

from dataclasses import replace
from typing import Literal

import pandas as pd

from sqcopula.study.results.contrasts import COMMON, ONE_CONTRAST
from sqcopula.study.results.scores import SCORES
from sqcopula.study.results.summary import Results, all_measure_columns, with_zeros

#: From this count on, figures are curves over the levels, and tables average over them.
MANY_LEVELS = 10
#: What stands for ``tau`` in a row of averages.
ALL_LEVELS = "all"


def over_levels(results: Results) -> Results | None:
    """Return a row for each cell and estimator, if a cell has many levels and all have averages."""
    summary = results.summary
    if "fingerprint" not in summary or not set(summary["fingerprint"]) <= set(results.over_levels):
        return None
    if summary.groupby("fingerprint")["tau"].nunique().max() < MANY_LEVELS:
        return None
    measures = all_measure_columns(summary)
    scores = _stored(results, "results")
    summary = _in_place_of(summary, scores, ["estimator"], ["failures", *SCORES, *measures])
    contrasts = results.contrasts
    if len(contrasts):
        ratios = _stored(results, "contrasts")
        contrasts = _in_place_of(
            contrasts, ratios, ["numerator", "denominator"], [*ONE_CONTRAST, *COMMON]
        )
    return replace(results, summary=with_zeros(summary), contrasts=contrasts)


def by_point(results: Results) -> pd.DataFrame:
    """Return a row for each cell, named point and estimator, with scores over the levels.

    ``point`` counts from 1, ``point_label`` has its covariates in words, and ``point_size`` is the
    mean square of its true quantiles.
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


def _in_place_of(
    table: pd.DataFrame, averages: pd.DataFrame, keys: list[str], numbers: list[str]
) -> pd.DataFrame:
    """Keep one row of the table for each cell and key, and give it the averaged numbers."""
    keys = ["fingerprint", *keys]
    labels = table.drop_duplicates(keys).drop(columns=numbers, errors="ignore")
    rows = labels.merge(averages, on=keys).assign(tau=ALL_LEVELS)
    return rows.reindex(columns=table.columns)
