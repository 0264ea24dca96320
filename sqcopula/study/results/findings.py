"""Who wins, where and by how much, in sentences."""

from collections.abc import Iterator

import pandas as pd

from sqcopula.rendering.tables import number
from sqcopula.study.results.contrasts import in_order
from sqcopula.study.results.summary import CELL, setting_columns
from sqcopula.study.results.tables import NAMES, describe_row


def ratios(summary: pd.DataFrame, contrasts: pd.DataFrame) -> pd.DataFrame:
    """Return each row's IMSE over the yardstick's, with the paired interval if there is one."""
    yardstick = in_order(list(summary["estimator"].unique()))[-1]
    keys = [*CELL, *setting_columns(summary), "tau"]
    base = summary.loc[summary["estimator"] == yardstick, [*keys, "imse"]].drop_duplicates(keys)
    rows = summary[summary["estimator"] != yardstick].merge(base, on=keys, suffixes=("", "_base"))
    rows = rows[[*keys, "estimator", *["fingerprint"] * ("fingerprint" in rows)]].assign(
        yardstick=yardstick, ratio=rows["imse"] / rows["imse_base"]
    )
    if contrasts.empty:
        rows = rows.assign(lower=float("nan"), upper=float("nan"))
    else:
        paired = contrasts.rename(columns={"numerator": "estimator", "denominator": "yardstick"})
        on = ["fingerprint", "tau", "estimator", "yardstick"]
        rows = rows.drop(columns="ratio").merge(paired[[*on, "ratio", "lower", "upper"]], on=on)
    return rows[(rows["ratio"] > 0) & (rows["ratio"] < float("inf"))]


def by_protocol(rows: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """Return each protocol's rows. The one that judges the method comes first."""
    return sorted(rows.groupby("protocol", sort=False), key=lambda pair: pair[0] != "described")


def findings(summary: pd.DataFrame, compared: pd.DataFrame) -> Iterator[str]:
    """Yield a paragraph for each protocol and comparison; ``compared`` is from `ratios`."""
    keys = [*CELL[1:], *setting_columns(summary), "tau"]
    varied = [key for key in keys if summary[key].nunique(dropna=False) > 1 or key == "dgp"]
    several = summary["protocol"].nunique() > 1
    for protocol, rows in by_protocol(summary[summary["imse"].notna()]):
        where = f"Under the {protocol} protocol" + ", a reconstruction" * (protocol == "published")
        opening = f"{where}: " if several or protocol == "published" else ""
        own = compared[compared["protocol"] == protocol]
        if rows["estimator"].nunique() > 2:
            yield opening + _winners(rows, keys)
            opening = ""
        for _, part in own.groupby("estimator", sort=False):
            yield opening + _against(part, varied)
        if own.empty:
            yield opening + _extremes(rows, varied)


def _winners(rows: pd.DataFrame, keys: list[str]) -> str:
    best = rows.loc[rows.groupby(keys, dropna=False)["imse"].idxmin(), "estimator"].value_counts()
    counts = [f"{NAMES.get(name, name)} in {count}" for name, count in best.items()]
    return f"Of {best.sum()} scenarios, the lowest error is that of {', and of '.join(counts)}."


def _against(rows: pd.DataFrame, keys: list[str]) -> str:
    one, other = (NAMES.get(name, name) for name in rows[["estimator", "yardstick"]].iloc[0])
    median, wins = rows["ratio"].median(), (rows["ratio"] < 1).sum()
    text = (
        f"{one} has {median:.2f} times the error (IMSE) of {other} in the median, and the lower "
        f"error in {wins} of {len(rows)} scenarios."
    )
    if rows["lower"].notna().any():
        ahead, behind = (rows["upper"] < 1).sum(), (rows["lower"] > 1).sum()
        text += f" Beyond Monte Carlo error it wins {ahead} and loses {behind}."
    if len(rows) > 1:
        best, worst = (rows.loc[index] for index in rows["ratio"].agg(["idxmin", "idxmax"]))
        text += (
            f" It does best at {describe_row(best, keys)} ({number(best['ratio'], 2)} times) and "
            f"worst at {describe_row(worst, keys)} ({number(worst['ratio'], 2)} times)."
        )
    if 1 < rows["dgp"].nunique() <= 12:
        medians = rows.groupby("dgp", sort=False)["ratio"].median()
        text += f" Medians by design: {', '.join(f'{d} {m:.2f}' for d, m in medians.items())}."
    return text


def _extremes(rows: pd.DataFrame, keys: list[str]) -> str:
    low, high = (rows.loc[index] for index in rows["imse"].agg(["idxmin", "idxmax"]))
    ends = [
        f"{number(row['imse'])} ({NAMES.get(row['estimator'], row['estimator'])} at "
        f"{describe_row(row, keys)})"
        for row in (low, high)
    ]
    return f"No two estimators share a cell. The error (IMSE) runs from {ends[0]} to {ends[1]}."
