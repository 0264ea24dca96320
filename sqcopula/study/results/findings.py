"""Who wins, where and by how much, in sentences.

Estimators are compared on the samples on which all of them succeeded. Otherwise one that gives up
on the hard samples would look best.
"""

from collections import Counter
from collections.abc import Iterator

import pandas as pd

from sqcopula.rendering.tables import listed, number
from sqcopula.study.results.contrasts import on_common_samples
from sqcopula.study.results.summary import CELL, setting_columns
from sqcopula.study.results.tables import describe_row
from sqcopula.study.results.view import View


def ratios(view: View) -> pd.DataFrame:
    """Return each row's error over the yardstick's, with the paired interval if there is one."""
    summary, contrasts = view.summary, view.contrasts
    scored = set(summary.loc[summary["imse"].notna(), "estimator"]) or view.styles
    yardstick = [name for name in view.styles if name in scored][-1]
    keys = [*CELL, *setting_columns(summary), "tau"]
    base = summary.loc[summary["estimator"] == yardstick, [*keys, "imse", "failures"]]
    rows = summary[summary["estimator"] != yardstick]
    rows = rows.merge(base.drop_duplicates(keys), on=keys, suffixes=("", "_base"))
    same_samples = rows["failures"] + rows["failures_base"] == 0
    rows = rows[[*keys, "estimator", *["fingerprint"] * ("fingerprint" in rows)]].assign(
        yardstick=yardstick, ratio=(rows["imse"] / rows["imse_base"]).where(same_samples)
    )
    if contrasts.empty:
        rows = rows.assign(lower=float("nan"), upper=float("nan"))
    else:
        names = {"numerator": "estimator", "denominator": "yardstick"}
        paired = on_common_samples(contrasts).rename(columns=names)
        on = ["fingerprint", "tau", "estimator", "yardstick"]
        rows = rows.drop(columns="ratio").merge(paired[[*on, "ratio", "lower", "upper"]], on=on)
    return rows[(rows["ratio"] > 0) & (rows["ratio"] < float("inf"))]


def by_protocol(rows: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """Return each protocol's rows. The one that judges the method comes first."""
    return sorted(rows.groupby("protocol", sort=False), key=lambda pair: pair[0] != "described")


def findings(view: View) -> Iterator[str]:
    """Yield a paragraph for each protocol and comparison."""
    summary, compared = view.summary, ratios(view)
    keys = [*CELL[1:], *setting_columns(summary), "tau"]
    varied = [key for key in keys if summary[key].nunique(dropna=False) > 1 or key == "dgp"]
    several = summary["protocol"].nunique() > 1
    for protocol, rows in by_protocol(summary[summary["imse"].notna()]):
        where = f"Under the {protocol} protocol" + ", a reconstruction" * (protocol == "published")
        opening = f"{where}: " if several or protocol == "published" else ""
        pairs = compared[compared["protocol"] == protocol]
        if pairs["estimator"].nunique() > 1:
            yield opening + _winners(rows, pairs, keys)
            opening = ""
        for _, part in pairs.groupby("estimator", sort=False):
            yield opening + _against(part, varied, view.error)
        if pairs.empty:
            yield opening + _extremes(rows, varied, view.error)
    if view.error != "IMSE":
        yield (
            "Where a design has no true quantile, the error is the study's first measure, and "
            "lower is taken to be better."
        )
    if summary["failures"].any():
        yield failures(summary)


def failures(summary: pd.DataFrame) -> str:
    """Return a sentence that names each estimator that failed, and says what follows from it."""
    keys = [*CELL, *setting_columns(summary), "estimator"]
    counts = ["failures", "replications"]
    cells = summary.groupby(keys, dropna=False, sort=False)[list(set(counts) - set(keys))].max()
    totals = cells.reset_index().groupby("estimator", sort=False)[counts].sum()
    named = [
        f"{name} failed in {failed:,} of {tried:,} fits"
        for name, failed, tried in totals.itertuples()
        if failed
    ]
    return (
        f"{listed(named)}. An estimator's own scores leave out its failures, so they may flatter "
        "it. Rankings and ratios use only the samples on which every estimator with a score "
        "succeeded."
    )


def _winners(rows: pd.DataFrame, pairs: pd.DataFrame, keys: list[str]) -> str:
    """Count the scenarios in which each has the lowest error. In a tie, fewer failures win."""
    yardstick = pairs.drop_duplicates(keys).assign(estimator=pairs["yardstick"], ratio=1.0)
    ranked = pd.concat([pairs, yardstick])[[*keys, "estimator", "ratio"]].merge(
        rows[[*keys, "estimator", "failures"]].drop_duplicates([*keys, "estimator"])
    )
    wins: Counter[str] = Counter()
    for _, scenario in ranked.groupby(keys, dropna=False, sort=False):
        best = scenario[scenario["ratio"] == scenario["ratio"].min()]
        names = best.loc[best["failures"] == best["failures"].min(), "estimator"]
        wins[listed(names) + " (tied)" * (len(names) > 1)] += 1
    counts = [f"{name} in {count}" for name, count in wins.most_common()]
    return f"Of {wins.total()} scenarios, the lowest error is that of {', and of '.join(counts)}."


def _against(rows: pd.DataFrame, keys: list[str], error: str) -> str:
    one, other = rows[["estimator", "yardstick"]].iloc[0]
    median, wins = rows["ratio"].median(), (rows["ratio"] < 1).sum()
    text = (
        f"{one} has {_times(median)} times the error ({error}) of {other} in the median, "
        f"and the lower error in {wins} of {len(rows)} scenarios."
    )
    if rows["lower"].notna().any():
        ahead, behind = (rows["upper"] < 1).sum(), (rows["lower"] > 1).sum()
        text += f" Beyond Monte Carlo error it wins {ahead} and loses {behind}."
    if len(rows) > 1:
        best, worst = (rows.loc[index] for index in rows["ratio"].agg(["idxmin", "idxmax"]))
        text += (
            f" It does best at {describe_row(best, keys)} ({_times(best['ratio'])} times) and "
            f"worst at {describe_row(worst, keys)} ({_times(worst['ratio'])} times)."
        )
    if 1 < rows["dgp"].nunique() <= 12:
        medians = rows.groupby("dgp", sort=False)["ratio"].median()
        text += f" Medians by design: {', '.join(f'{d} {_times(m)}' for d, m in medians.items())}."
    return text


def _times(ratio: float) -> str:
    return number(ratio, 2 if ratio < 0.9 else 3)


def _extremes(rows: pd.DataFrame, keys: list[str], error: str) -> str:
    low, high = (rows.loc[index] for index in rows["imse"].agg(["idxmin", "idxmax"]))
    ends = [
        f"{number(row['imse'])} ({row['estimator']} at {describe_row(row, keys)})"
        for row in (low, high)
    ]
    return f"No two estimators can be compared. The error ({error}) runs from {' to '.join(ends)}."
