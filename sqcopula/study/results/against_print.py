"""Comparison with printed tables. Nothing that computes a result may use this module."""

import math
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import pandas as pd

from sqcopula.core.migration import compat
from sqcopula.rendering.tables import Table, listed, times, ungrouped
from sqcopula.study.results.printed import PrintedTable
from sqcopula.study.results.scores import MEASURES
from sqcopula.study.results.summary import CELL, setting_columns
from sqcopula.study.results.tables import (
    HEADINGS,
    SCORE_HEADINGS,
    protocol_note,
    scenarios,
)
from sqcopula.study.results.view import NAMES, estimator_labels
from sqcopula.study.running.store import Row

#: Two numbers that are further apart than this do not agree.
STANDARD_ERRORS = 3
#: The labels of a score in the paper.
KEYS = ["dgp", "fit", "n", "p0", "tau", "estimator"]

# What `verdict` asks of the match. Seeds 1 to 5 all pass; docs/reproduction.md has their counts.
_MEDIAN_GAP = 0.055
_NEAR_GAP = 0.25
_SHARE_NEAR = 0.98
_FEWEST_WITHIN = {"imse": 206, "ibias2": 204, "ivar": 208}  # Of 210 each.
_WORST_LL_GAP = {"proposed": 0.12, "zilqr": 0.06}


@cache
def paper_table() -> PrintedTable:
    """Return the four result tables of Lyu, Belalia and Hussein."""
    path = Path(__file__).parents[1] / "paper" / "printed.csv"
    return PrintedTable.read(path, scale=1000, replications=500)


def printed_values() -> pd.DataFrame:
    """Return the paper's scores, unscaled, one row per estimator."""
    table = paper_table()
    rows = table.rows[KEYS].copy()
    for key in ("n", "p0", "tau"):
        rows[key] = pd.to_numeric(rows[key], errors="coerce")
    for name in MEASURES:
        rows[f"printed_{name}"] = table.values(name)["value"]
    return rows.reset_index(drop=True)


def against_print(summary: pd.DataFrame) -> pd.DataFrame:
    """Set scores beside the printed ones with the same design, fit, n, p0, level and estimator.

    Parameters
    ----------
    summary : DataFrame
        As from `read_summary`.

    Returns
    -------
    DataFrame
        The rows that have a printed counterpart, with ``printed_imse``, ``printed_ibias2``,
        ``printed_ivar`` and ``distance``, which is ``imse / printed_imse - 1``. In
        ``imse_distance_z`` and its like, the difference is in its own standard errors: ours, one
        of the same kind for the paper's 500 replications, and that of rounding to two decimals.
        Rows whose settings are not the paper's are left out, whatever their protocol.
    """
    if "as_printed" in summary:
        as_printed = summary["as_printed"]
    else:
        as_printed = compat("folders").as_printed(summary)
    return paper_table().beside(summary[as_printed.astype(bool)])


def compared_scores(comparison: pd.DataFrame) -> list[str]:
    """Return the scores and measures that a comparison has printed values for."""
    return [name for name in comparison if f"{name}_distance_z" in comparison]


def our_columns(comparison: pd.DataFrame) -> pd.DataFrame:
    """Return a comparison without all that it adds to the summary."""
    first = comparison.columns.get_loc(f"printed_{compared_scores(comparison)[0]}")
    return comparison.iloc[:, :first]


def comparison_tables(comparison: pd.DataFrame) -> dict[str, Table]:
    """Return the number-by-number comparison, and the count of those that agree."""
    tables = {}
    if len(comparison):
        tables["comparison"] = comparison_table(comparison)
        if not _too_few_note(comparison):
            tables["agreement"] = _agreement(comparison)
    return tables


def comparison_note(comparison: pd.DataFrame) -> str:
    """Return what a reader must know before trusting a comparison."""
    return _too_few_note(comparison) + protocol_note(comparison)


def comparison_table(comparison: pd.DataFrame) -> Table:
    """Return each score beside the printed one."""
    scores = compared_scores(comparison)
    names = estimator_labels(comparison)
    keys = [*CELL, *setting_columns(our_columns(comparison)), "tau"]
    keys = [key for key in keys if _tells_something(comparison, key)]
    rows = []
    for scenario in scenarios(comparison, keys):
        labels = scenario.labels
        for estimator, row in scenario.results.items():
            cells = [cell for score in scores for cell in _beside(row, score)]
            rows.append([*labels, names[estimator], *cells])
            labels = [""] * len(keys)
    columns = [("", HEADINGS.get(key, key)) for key in keys] + [("", "Estimator")]
    for score in scores:
        columns += [(SCORE_HEADINGS.get(score, score), side) for side in ("Ours", "Print", "z")]
    note = f"Values{times(comparison['print_scale'].iloc[0]) or ' as printed'}; "
    note += f"z is the difference in its standard errors.{comparison_note(comparison)}"
    return Table("Scores against print", note, columns, rows, len(keys) + 1)


def agreement_sentence(comparison: pd.DataFrame) -> str:
    """Return how many printed numbers agree with ours, if that may be counted."""
    if note := _too_few_note(comparison):
        return note.strip()
    return f"{_count_of_matches(comparison)}."


def _tells_something(comparison: pd.DataFrame, key: str) -> bool:
    """Tell whether a label needs a column. The paper's two estimators always show all."""
    if "proposed" in set(comparison["estimator"]):
        return True
    if key == "protocol":
        return bool((comparison[key] != "described").any())
    return key != "fit" and bool(comparison[key].notna().any())


def _beside(row: Row, score: str) -> list[str]:
    """Return our value, the printed one and their distance, in the scale and digits of print."""
    scale = row["print_scale"]
    if pd.isna(row[f"printed_{score}"]):
        return ["", "", ""]
    decimals = max(round(-math.log10(scale * row[f"print_digit_{score}"])), 0)
    printed = f"{scale * row[f'printed_{score}']:.{decimals}f}"
    if pd.isna(row[score]):
        return ["none", printed, ""]
    return [f"{scale * row[score]:.{decimals}f}", printed, f"{row[f'{score}_distance_z']:+.1f}"]


def _too_few_note(comparison: pd.DataFrame) -> str:
    """Return why matches may not be counted. A smaller run matches more, by being less precise."""
    if (comparison["replications"] >= comparison["print_replications"]).all():
        return ""
    return (
        f" With fewer replications than the paper's {comparison['print_replications'].max()}, the "
        "standard errors are too wide to show a match."
    )


def _agreement(comparison: pd.DataFrame) -> Table:
    scores = compared_scores(comparison)
    names = estimator_labels(comparison)
    rows = []
    for (protocol, name), part in comparison.groupby(["protocol", "estimator"], sort=False):
        counts = [str(_within(part, score)) for score in scores]
        rows.append([protocol, names[name], str(len(part)), *counts])
    columns = ungrouped("Protocol", "Estimator", "Rows")
    for score in scores:
        columns.append(("Within three standard errors", SCORE_HEADINGS.get(score, score)))
    return Table("Agreement with print", protocol_note(comparison).strip(), columns, rows, 2)


def _within(comparison: pd.DataFrame, score: str) -> int:
    return int((comparison[f"{score}_distance_z"].abs() <= STANDARD_ERRORS).sum())


def _count_of_matches(comparison: pd.DataFrame) -> str:
    scores = compared_scores(comparison)
    matches = sum(_within(comparison, score) for score in scores)
    printed = sum(comparison[f"printed_{score}"].count() for score in scores)
    return f"{matches} of {printed} printed numbers are within three standard errors of ours"


def closeness(summary: pd.DataFrame, protocol: str = "published") -> str | None:
    """Return a sentence on how close a protocol comes to print, if it has any such rows."""
    rows = against_print(summary[summary["protocol"] == protocol]).dropna(subset="imse")
    if rows.empty:
        return None
    medians = rows["distance"].abs().groupby(rows["estimator"]).median()
    whose = {"proposed": "the proposed estimator", "zilqr": "ZILQR"}
    gaps = listed(f"{gap:.0%} for {whose[name]}" for name, gap in medians.items())
    opening = f"Under the {protocol} protocol"
    if protocol == "published":
        opening += ", a reconstruction"
    if note := _too_few_note(rows):
        return f"{opening}, IMSE differs from print by a median of {gaps}.{note}"
    return (
        f"{opening}, {_count_of_matches(rows)}, and IMSE differs from print by a median of {gaps}."
    )


def verdict(summary: pd.DataFrame) -> Iterator[tuple[str, bool]]:
    """Yield a line on each part of the ``published`` match, and whether it meets its target."""
    published = summary[summary["protocol"] == "published"]
    compared = against_print(published)
    if note := _too_few_note(compared):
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
            count = _within(compared, name)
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
