"""The report's findings: sentences on which estimator has the lowest error, and by how much.

Estimators are compared on the samples on which all of them succeeded. Otherwise an estimator that
fails on the difficult samples would look best.
"""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd

from sqcopula.rendering.tables import listed, number, short
from sqcopula.study.results.averages import ALL_LEVELS
from sqcopula.study.results.compare import TOLERANCE
from sqcopula.study.results.contrasts import on_common_samples
from sqcopula.study.results.summary import numeric_measures
from sqcopula.study.results.tables import describe_row, factors, varied
from sqcopula.study.results.view import View

_MOST_DESIGNS = 12
# The target for the Monte Carlo standard error, as a fraction of the score. The report states how
# many replications would reach this target.
_TARGET_RELATIVE_ERROR = 0.05


def ratios(view: View) -> pd.DataFrame:
    """Return the ratio of each estimator's error to the reference estimator's, in each scenario.

    The column ``yardstick`` names the reference estimator, and ``lower`` and ``upper`` give the
    paired 95% interval where available. If the two errors differ only by rounding, the column
    ``tie`` is true and the ratio is 1. A ratio that cannot be computed is NaN.
    """
    summary = view.summary
    scored = set(summary.loc[summary["imse"].notna(), "estimator"]) or view.styles
    reference = [name for name in view.styles if name in scored][-1]
    keys = factors(summary)
    base = summary.loc[summary["estimator"] == reference, [*keys, "imse", "failures"]]
    rows = summary[summary["estimator"] != reference].assign(yardstick=reference)
    rows = rows.merge(base.drop_duplicates(keys), on=keys, suffixes=("", "_base"))
    if view.contrasts.empty:
        same_samples = rows["failures"] + rows["failures_base"] == 0
        ratio = (rows["imse"] / rows["imse_base"]).where(same_samples)
        rows = rows.assign(ratio=ratio.where(ratio >= 0), lower=np.nan, upper=np.nan)
    else:
        names = {"numerator": "estimator", "denominator": "yardstick"}
        paired = on_common_samples(view.contrasts).rename(columns=names)
        on = ["fingerprint", "tau", "estimator", "yardstick"]
        rows = rows.merge(paired[[*on, "ratio", "lower", "upper"]], on=on)
    rows.loc[(rows["imse_base"] == 0) & (rows["imse"] > 0), "ratio"] = np.inf
    # If both estimators recover the true quantile exactly, the ratio of their errors is rounding
    # noise. They count as tied if both errors are at most machine epsilon times the cell's largest
    # error.
    errors = rows[["imse", "imse_base"]].abs().max(axis=1, skipna=False)
    largest = errors.groupby([rows[key] for key in keys[:-1]], dropna=False).transform("max")
    both_exact = errors <= np.finfo(float).eps * largest
    rows["tie"] = both_exact | ((rows["ratio"] - 1).abs() <= TOLERANCE)
    rows.loc[rows["tie"], ["ratio", "lower", "upper"]] = 1.0
    return rows[[*keys, "estimator", "yardstick", "ratio", "lower", "upper", "tie"]]


def by_protocol(rows: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """Group the rows by protocol.

    The protocol ``described`` comes first, because it is the basis for judging the paper's method.
    """
    return sorted(rows.groupby("protocol", sort=False), key=lambda pair: pair[0] != "described")


def findings(view: View) -> Iterator[str]:
    """Yield the paragraphs that summarise a study's results at the top of the report.

    Each protocol has paragraphs that compare the estimators' errors and measures. Notes on the
    Monte Carlo error and on failures follow.
    """
    summary = view.summary
    for protocol, rows in by_protocol(summary):
        paragraphs: list[str] = []
        if rows["imse"].notna().any():
            paragraphs += _comparisons(view, protocol)
        paragraphs += _measures(view.brief, protocol)
        if paragraphs and protocol == "published":
            paragraphs[0] = f"Under the published protocol, a reconstruction: {paragraphs[0]}"
        elif paragraphs and summary["protocol"].nunique() > 1:
            paragraphs[0] = f"Under the {protocol} protocol: {paragraphs[0]}"
        yield from paragraphs
    if view.error != "IMSE":
        yield (
            "Where a design has no true quantile, the error is the study's first measure, and "
            "lower is taken to be better."
        )
    if line := precision(view):
        yield line
    if view.failure_note:
        yield view.failure_note


def precision(view: View) -> str:
    """Return a sentence on the median relative Monte Carlo error of the study's scores.

    The sentence also states how many replications would bring that error to 5%.
    """
    rows = view.brief.summary.query("imse > 0 and imse_se >= 0")
    if rows.empty:
        return ""
    relative = rows["imse_se"] / rows["imse"]
    # The Monte Carlo error is proportional to 1 / sqrt(replications).
    needed = max(
        math.ceil((rows["replications"] * (relative / _TARGET_RELATIVE_ERROR) ** 2).median()), 2
    )
    return (
        f"The median Monte Carlo error of {view.error} is {short(100 * relative.median(), 2)}% of "
        f"its value; about {needed:,} replications would make it {_TARGET_RELATIVE_ERROR:.0%}."
    )


def _comparisons(view: View, protocol: str) -> Iterator[str]:
    """Yield the paragraphs that compare the estimators' errors under one protocol.

    With many quantile levels, the errors are compared first on average and then level by level.
    """
    readings = {"": view}
    if view.averaged:
        readings = {
            "With errors averaged over the levels, ": view.averaged,
            "Level by level, ": view,
        }
    for opening, reading in readings.items():
        rows = reading.summary.query("protocol == @protocol").dropna(subset="imse")
        pairs = ratios(reading).query("protocol == @protocol").dropna(subset="ratio")
        keys = _naming_keys(reading.summary)
        if pairs["estimator"].nunique() > 1 and reading is view.brief:
            yield _winners(rows, pairs, opening)
        for _, part in pairs.groupby("estimator", sort=False):
            yield opening + _against(part, keys, view.error)
        if pairs.empty and len(rows) and reading is view.brief:
            spans = _spans(rows, "imse", keys)
            yield f"No two estimators can be compared. {opening}{view.error} {spans}."


def _measures(view: View, protocol: str) -> Iterator[str]:
    rows = view.summary.query("protocol == @protocol")
    for name in numeric_measures(rows):
        if name != view.error and rows[name].notna().any():
            spans = _spans(rows.dropna(subset=name), name, _naming_keys(view.summary))
            if (rows["tau"] == ALL_LEVELS).all():
                yield f"Averaged over the levels, the measure {name} {spans}."
            else:
                yield f"The measure {name} {spans}."


def _naming_keys(summary: pd.DataFrame) -> list[str]:
    """Return the columns that describe a scenario in text: the design and each varying setting."""
    return list(dict.fromkeys(["dgp", *varied(summary, factors(summary)[1:])]))


def _spans(rows: pd.DataFrame, column: str, keys: list[str]) -> str:
    """Return a phrase that gives the range of ``column`` for each estimator.

    The phrase also names the scenarios in which the minimum and the maximum occur.
    """
    spans = []
    for estimator, part in rows.groupby("estimator", sort=False):
        low = part.loc[part[column].idxmin()]
        high = part.loc[part[column].idxmax()]
        if low[column] == high[column]:
            spans.append(f"is {number(low[column])} for {estimator}")
            continue
        # The quantile level is omitted for a value that is equal at all levels, such as run time.
        by_cell = part.groupby([key for key in factors(part) if key != "tau"], dropna=False)
        has_level = by_cell[column].nunique().max() > 1
        named = [key for key in varied(part, keys) if key != "tau" or has_level]
        spans.append(
            f"runs from {number(low[column])} ({describe_row(low, named)}) to "
            f"{number(high[column])} ({describe_row(high, named)}) for {estimator}"
        )
    return "; it ".join(spans)


def _winners(rows: pd.DataFrame, pairs: pd.DataFrame, opening: str) -> str:
    """Return a sentence that counts the scenarios in which each estimator has the lowest error.

    Among estimators with tied errors, the estimator with the fewest failures wins.
    """
    keys = factors(rows)
    reference = pairs.drop_duplicates(keys).assign(estimator=pairs["yardstick"], ratio=1.0)
    failed = rows[[*keys, "estimator", "failures"]].drop_duplicates([*keys, "estimator"])
    ranked = pd.concat([pairs, reference])[[*keys, "estimator", "ratio"]].merge(failed)
    wins: Counter[str] = Counter()
    for _, scenario in ranked.groupby(keys, dropna=False, sort=False):
        best = scenario[scenario["ratio"] <= (1 + TOLERANCE) * scenario["ratio"].min()]
        names = best.loc[best["failures"] == best["failures"].min(), "estimator"]
        wins[f"{listed(names)} (tied)" if len(names) > 1 else listed(names)] += 1
    counts = ", and of ".join(f"{name} in {count}" for name, count in wins.most_common())
    if opening:
        return f"{opening}the lowest is that of {counts} of {_scenarios(wins.total())}."
    return f"Of {_scenarios(wins.total())}, the lowest error is that of {counts}."


def _against(rows: pd.DataFrame, keys: list[str], error: str) -> str:
    one, other = rows[["estimator", "yardstick"]].iloc[0]
    ties = rows["tie"].sum()
    if ties == len(rows):
        return f"{one} and {other} tie in {_scenarios(ties)}: they differ only by rounding."
    rows = rows[~rows["tie"]]
    text = f"{one} has {_times(rows['ratio'].median())} times the error ({error}) of {other}"
    if len(rows) > 1:
        wins = (rows["ratio"] < 1).sum()
        text += f" in the median, and the lower error in {wins} of {len(rows)} scenarios"
    text += "."
    if rows["lower"].notna().any():
        ahead = (rows["upper"] < 1).sum()
        behind = ((rows["lower"] > 1) | np.isinf(rows["ratio"])).sum()
        text += f" Beyond Monte Carlo error it wins {ahead} and loses {behind}."
    if ties:
        text += f" That leaves out {_scenarios(ties)} in which they tie."
    proper = rows["ratio"].replace([0, np.inf], np.nan).dropna()
    if len(proper) > 1:
        best = rows.loc[proper.idxmin()]
        worst = rows.loc[proper.idxmax()]
        text += (
            f" It does best at {describe_row(best, keys)} ({_times(best['ratio'])} times) and "
            f"worst at {describe_row(worst, keys)} ({_times(worst['ratio'])} times)"
        )
        text += "." if len(proper) == len(rows) else ", among those where both have some error."
    if 1 < rows["dgp"].nunique() <= _MOST_DESIGNS:
        medians = rows.groupby("dgp", sort=False)["ratio"].median()
        text += f" Medians by design: {', '.join(f'{d} {_times(m)}' for d, m in medians.items())}."
    return text


def _scenarios(count: int) -> str:
    return "1 scenario" if count == 1 else f"{count} scenarios"


def _times(ratio: float) -> str:
    if np.isinf(ratio):
        return "∞"
    return number(ratio, 2 if ratio < 0.9 else 3)
