"""Comparison with the printed tables. Nothing that computes a result may use this module."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from sqcopula.rendering.tables import Table
from sqcopula.study.results.scores import MEASURES
from sqcopula.study.results.summary import CELL, setting_columns
from sqcopula.study.results.tables import HEADINGS, NAMES, label, protocol_note

_KEYS = ["dgp", "fit", "n", "p0", "tau", "estimator"]
_MEDIAN, _NEAR, _SHARE_NEAR = 0.08, 0.25, 0.92
_WORST_LL = {"proposed": 0.40, "zilqr": 0.15}


def printed_values() -> pd.DataFrame:
    """Return the scores printed by Lyu, Belalia and Hussein, unscaled, one row per estimator."""
    wide = pd.read_csv(Path(__file__).with_name("printed.csv"), comment="#")
    parts = [
        wide[_KEYS[:-1]].assign(
            estimator=name, **{f"printed_{m}": wide[f"{name}_{m}"] / 1000 for m in MEASURES}
        )
        for name in NAMES
    ]
    return pd.concat(parts, ignore_index=True)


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
        ``printed_ivar`` and ``distance``, which is ``imse / printed_imse - 1``.
    """
    rows = summary.merge(printed_values(), on=_KEYS)
    return rows.assign(distance=rows["imse"] / rows["printed_imse"] - 1)


def comparison_table(comparison: pd.DataFrame) -> Table:
    """Return the row-by-row comparison of IMSE."""
    keys = [*CELL, *setting_columns(comparison.loc[:, :"printed_imse"].iloc[:, :-1]), "tau"]
    rows = [
        [
            *(label(key, row[key]) for key in keys),
            NAMES[row["estimator"]],
            *(f"{1000 * row[name]:.2f}" for name in ("imse", "imse_se", "printed_imse")),
            f"{row['distance']:+.0%}",
        ]
        for row in comparison.dropna(subset="imse").to_dict("records")
    ]
    headings = [HEADINGS.get(key, key) for key in keys]
    headings += ["Estimator", "IMSE", "Standard error", "Printed", "Distance"]
    note = f"Values × 10³.{protocol_note(comparison)}"
    return Table("IMSE against print", note, [("", h) for h in headings], rows, len(keys) + 1)


def verdict(summary: pd.DataFrame) -> Iterator[tuple[str, bool]]:
    """Yield a line on each part of the ``published`` match, and whether it meets its target."""
    published = summary[summary["protocol"] == "published"]
    found = printed_values().merge(published, how="left", on=_KEYS)
    found["distance"] = (found["imse"] / found["printed_imse"] - 1).abs()
    for name, rows in found.groupby("estimator"):
        copula, ll = (rows["distance"][rows["p0"].isna() == kind] for kind in (False, True))
        median, near = copula.median(), (copula.dropna() <= _NEAR).mean()
        if copula.count():
            yield (
                f"{NAMES[name]}, {copula.count()} copula rows: median distance {median:.1%} "
                f"(target {_MEDIAN:.0%}), {near:.0%} within {_NEAR:.0%} "
                f"(target {_SHARE_NEAR:.0%})",
                median <= _MEDIAN and near >= _SHARE_NEAR,
            )
        if ll.count():
            yield (
                f"{NAMES[name]}, {ll.count()} LL rows: worst distance {ll.max():.1%} (target "
                f"{_WORST_LL[name]:.0%})",
                ll.max() <= _WORST_LL[name],
            )
    if absent := found["distance"].isna().sum():
        yield f"{absent} printed scores have no counterpart under the published protocol", False
    if published["failures"].any():
        yield "Some replications failed", False
