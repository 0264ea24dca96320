"""Comparing a study's scores with the values published in the paper.

Code that computes results must not use this module, so that the published values cannot influence
the results.
"""

from collections.abc import Iterator
from functools import cache
from pathlib import Path

import pandas as pd

from sqcopula.core.migration import compat
from sqcopula.rendering.tables import listed
from sqcopula.study.results.beside_print import count_of_matches, count_within, too_few_note
from sqcopula.study.results.printed import PrintedTable
from sqcopula.study.results.scores import MEASURES
from sqcopula.study.results.tables import (
    SCORE_HEADINGS,
)
from sqcopula.study.results.view import NAMES

#: These columns identify a row of scores in the paper's tables.
KEYS = ["dgp", "fit", "n", "p0", "tau", "estimator"]

# `verdict` checks the targets below. A gap is |IMSE / published IMSE - 1|. The study meets the
# targets with each of the seeds 1 to 5, as docs/reproduction.md reports.
_MEDIAN_GAP = 0.055  # An estimator's median gap in the copula designs may not exceed this value.
# In the copula designs, the proportion of gaps that are at most _NEAR_GAP must reach _SHARE_NEAR.
_NEAR_GAP = 0.25
_SHARE_NEAR = 0.98
# Of the 210 published values of each score, at least this many must be within three standard
# errors of the study's values.
_FEWEST_WITHIN = {"imse": 206, "ibias2": 204, "ivar": 208}
# In the designs LL1 and LL2, no gap |IMSE / published IMSE - 1| may exceed the estimator's limit.
_WORST_LL_GAP = {"proposed": 0.12, "zilqr": 0.06}


@cache
def paper_table() -> PrintedTable:
    """Return the published values of Tables 2 to 5 of Lyu, Belalia and Hussein, as one table."""
    path = Path(__file__).parents[2] / "paper" / "printed.csv"
    return PrintedTable.read(path, scale=1000, replications=500)


def printed_values() -> pd.DataFrame:
    """Return the paper's scores, with a row for each scenario and estimator.

    The paper prints its scores multiplied by 1000. That scaling is undone here.
    """
    table = paper_table()
    rows = table.rows[KEYS].copy()
    for key in ("n", "p0", "tau"):
        rows[key] = pd.to_numeric(rows[key], errors="coerce")
    for name in MEASURES:
        rows[f"printed_{name}"] = table.values(name)["value"]
    return rows.reset_index(drop=True)


def against_print(summary: pd.DataFrame) -> pd.DataFrame:
    """Join a study's scores to the paper's published scores.

    Rows are matched on the design, fit, sample size n, share of zeros p0, level and estimator.

    Parameters
    ----------
    summary : DataFrame
        A study's summary, as `read_summary` returns it.

    Returns
    -------
    DataFrame
        The rows that have a printed counterpart, with ``printed_imse``, ``printed_ibias2``,
        ``printed_ivar`` and ``distance``, which is ``imse / printed_imse - 1``. Each column
        ``SCORE_distance_z`` is the score minus its printed value, divided by the standard error of
        that difference. The standard error combines the Monte Carlo errors of the study and of the
        paper with the paper's rounding to two decimals. The paper's Monte Carlo error is estimated
        by rescaling the study's error to 500 replications. A row has a counterpart only if its
        settings match the paper's, but its protocol need not match.
    """
    if "as_printed" in summary:
        as_printed = summary["as_printed"]
    else:
        as_printed = compat("folders").as_printed(summary)
    return paper_table().beside(summary[as_printed.astype(bool)])


def closeness(summary: pd.DataFrame, protocol: str = "published") -> str | None:
    """Return a sentence on how closely the scores under a protocol match the paper's values.

    Return None if no score under the protocol has a counterpart in the paper.
    """
    rows = against_print(summary[summary["protocol"] == protocol]).dropna(subset="imse")
    if rows.empty:
        return None
    medians = rows["distance"].abs().groupby(rows["estimator"]).median()
    whose = {"proposed": "the proposed estimator", "zilqr": "ZILQR"}
    gaps = listed(f"{gap:.0%} for {whose[name]}" for name, gap in medians.items())
    opening = f"Under the {protocol} protocol"
    if protocol == "published":
        opening += ", a reconstruction"
    if note := too_few_note(rows):
        return f"{opening}, IMSE differs from print by a median of {gaps}.{note}"
    return (
        f"{opening}, {count_of_matches(rows)}, and IMSE differs from print by a median of {gaps}."
    )


def verdict(summary: pd.DataFrame) -> Iterator[tuple[str, bool]]:
    """Check that the scores under the ``published`` protocol reproduce the paper's values.

    Yield a message for each criterion, with a flag that is true if the criterion is met.
    """
    published = summary[summary["protocol"] == "published"]
    compared = against_print(published)
    if note := too_few_note(compared):
        yield note.strip(), False
        return
    every_row = printed_values()[KEYS].merge(compared, how="left", on=KEYS)
    for name, rows in every_row.groupby("estimator"):
        gaps = rows["distance"].abs()
        copula_gaps = gaps[rows["p0"].notna()].dropna()
        ll_gaps = gaps[rows["p0"].isna()].dropna()
        if len(copula_gaps):
            median = copula_gaps.median()
            share_near = (copula_gaps <= _NEAR_GAP).mean()
            yield (
                f"{NAMES[name]}, {len(copula_gaps)} copula rows: median IMSE gap {median:.1%} "
                f"(target {_MEDIAN_GAP:.1%}), {share_near:.0%} within {_NEAR_GAP:.0%} "
                f"(target {_SHARE_NEAR:.0%})",
                median <= _MEDIAN_GAP and share_near >= _SHARE_NEAR,
            )
        if len(ll_gaps):
            yield (
                f"{NAMES[name]}, {len(ll_gaps)} LL rows: worst IMSE gap {ll_gaps.max():.1%} "
                f"(target {_WORST_LL_GAP[name]:.0%})",
                ll_gaps.max() <= _WORST_LL_GAP[name],
            )
    if len(compared):
        for name, fewest in _FEWEST_WITHIN.items():
            count = count_within(compared, name)
            target = fewest * len(compared) // len(every_row)
            yield (
                f"{SCORE_HEADINGS[name]}: {count} of {len(compared)} within three standard errors "
                f"of print (target {target})",
                count >= target,
            )
    if absent := every_row["distance"].isna().sum():
        yield f"{absent} printed scores have no counterpart under the published protocol", False
    if published["failures"].any():
        yield "Some replications failed", False
