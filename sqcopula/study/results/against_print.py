"""Comparison with the printed tables. Nothing that computes a result may use this module."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from sqcopula.core.migration import compat
from sqcopula.rendering.tables import Table, listed
from sqcopula.study.paper.values import KEYS, printed_values
from sqcopula.study.results.scores import MEASURES
from sqcopula.study.results.summary import CELL, setting_columns
from sqcopula.study.results.tables import HEADINGS, SCORE_HEADINGS, label, protocol_note
from sqcopula.study.results.view import NAMES

#: Two numbers that are further apart than this do not agree.
STANDARD_ERRORS = 3
_MEDIAN, _NEAR, _SHARE_NEAR = 0.055, 0.25, 0.98
_REPLICATIONS, _LAST_DIGIT = 500, 1e-5
_TOO_FEW = (
    f"With fewer replications than the paper's {_REPLICATIONS}, the standard errors are too wide "
    "to show a match."
)
# Of 210 each. Seeds 1 to 5 all pass these; docs/reproduction.md has their counts.
_FEWEST_WITHIN = {"imse": 202, "ibias2": 200, "ivar": 203}
_WORST_LL = {"proposed": 0.28, "zilqr": 0.06}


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
    same = (
        summary["as_printed"] if "as_printed" in summary else compat("folders").as_printed(summary)
    )
    rows = summary[same.astype(bool)].merge(printed_values(), on=KEYS)
    rows["distance"] = rows["imse"] / rows["printed_imse"] - 1
    runs = 1 + (rows["replications"] - rows["failures"]) / _REPLICATIONS
    for name in MEASURES:
        error = np.sqrt(runs * rows[f"{name}_se"] ** 2 + _LAST_DIGIT**2 / 12)
        rows[f"{name}_distance_z"] = (rows[name] - rows[f"printed_{name}"]) / error
    return rows


def comparison_tables(comparison: pd.DataFrame) -> dict[str, Table]:
    """Return the number-by-number comparison, and the count of those that agree."""
    tables = {}
    if len(comparison):
        tables["comparison"] = comparison_table(comparison)
        if has_enough_replications(comparison):
            tables["agreement"] = _agreement(comparison)
    return tables


def has_enough_replications(comparison: pd.DataFrame) -> bool:
    """Tell whether matches may be counted. A smaller run matches more, by being less precise."""
    return bool((comparison["replications"] >= _REPLICATIONS).all())


def comparison_note(comparison: pd.DataFrame) -> str:
    """Return what a reader must know before trusting a comparison."""
    if has_enough_replications(comparison):
        return protocol_note(comparison)
    return f" {_TOO_FEW}{protocol_note(comparison)}"


def comparison_table(comparison: pd.DataFrame) -> Table:
    """Return each score beside the printed one."""
    keys = [*CELL, *setting_columns(comparison.loc[:, :"printed_imse"].iloc[:, :-1]), "tau"]
    rows, above = [], [""] * len(keys)
    for row in comparison.dropna(subset="imse").to_dict("records"):
        labels = [label(key, row[key]) for key in keys]
        cells = [text * (labels[: i + 1] != above[: i + 1]) for i, text in enumerate(labels)]
        cells.append(NAMES[row["estimator"]])
        for name in MEASURES:
            cells += [f"{1000 * row[each]:.2f}" for each in (name, f"printed_{name}")]
            cells.append(f"{row[f'{name}_distance_z']:+.1f}")
        rows.append(cells)
        above = labels
    columns = [("", HEADINGS.get(key, key)) for key in keys] + [("", "Estimator")]
    columns += [
        (group, each) for group in SCORE_HEADINGS.values() for each in ("Ours", "Print", "z")
    ]
    note = f"Values × 10³; z is the difference in its standard errors.{comparison_note(comparison)}"
    return Table("Scores against print", note, columns, rows, len(keys) + 1)


def _agreement(comparison: pd.DataFrame) -> Table:
    rows = [
        [protocol, NAMES[name], str(len(part)), *(str(_within(part, m)) for m in MEASURES)]
        for (protocol, name), part in comparison.groupby(["protocol", "estimator"], sort=False)
    ]
    columns = [("", heading) for heading in ("Protocol", "Estimator", "Rows")]
    columns += [("Within three standard errors", each) for each in SCORE_HEADINGS.values()]
    return Table("Agreement with print", protocol_note(comparison).strip(), columns, rows, 2)


def _within(comparison: pd.DataFrame, measure: str) -> int:
    return int((comparison[f"{measure}_distance_z"].abs() <= STANDARD_ERRORS).sum())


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
    if not has_enough_replications(rows):
        return f"{opening}, IMSE differs from print by a median of {gaps}. {_TOO_FEW}"
    matches = sum(_within(rows, name) for name in MEASURES)
    return (
        f"{opening}, {matches} of {len(MEASURES) * len(rows)} printed numbers are within three "
        f"standard errors of ours, and IMSE differs from print by a median of {gaps}."
    )


def verdict(summary: pd.DataFrame) -> Iterator[tuple[str, bool]]:
    """Yield a line on each part of the ``published`` match, and whether it meets its target."""
    published = summary[summary["protocol"] == "published"]
    compared, everything = against_print(published), printed_values()[KEYS]
    if not has_enough_replications(compared):
        yield _TOO_FEW, False
        return
    every_row = everything.merge(compared, how="left", on=KEYS)
    every_row["distance"] = every_row["distance"].abs()
    for name, rows in every_row.groupby("estimator"):
        copula, ll = (rows["distance"][rows["p0"].isna() == kind] for kind in (False, True))
        median, near = copula.median(), (copula.dropna() <= _NEAR).mean()
        if copula.count():
            yield (
                f"{NAMES[name]}, {copula.count()} copula rows: median IMSE gap {median:.1%} "
                f"(target {_MEDIAN:.1%}), {near:.0%} within {_NEAR:.0%} "
                f"(target {_SHARE_NEAR:.0%})",
                median <= _MEDIAN and near >= _SHARE_NEAR,
            )
        if ll.count():
            yield (
                f"{NAMES[name]}, {ll.count()} LL rows: worst IMSE gap {ll.max():.1%} (target "
                f"{_WORST_LL[name]:.0%})",
                ll.max() <= _WORST_LL[name],
            )
    for name, fewest in _FEWEST_WITHIN.items() if len(compared) else ():
        count, floor = _within(compared, name), fewest * len(compared) // len(everything)
        yield (
            f"{SCORE_HEADINGS[name]}: {count} of {len(compared)} within three standard errors of "
            f"print (target {floor})",
            count >= floor,
        )
    if absent := every_row["distance"].isna().sum():
        yield f"{absent} printed scores have no counterpart under the published protocol", False
    if published["failures"].any():
        yield "Some replications failed", False
