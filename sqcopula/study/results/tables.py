"""Tables of scores, in the paper's layout and scale."""

import re
from typing import Any

import pandas as pd

from sqcopula.rendering.tables import Table, percent
from sqcopula.study.results.summary import CELL, setting_columns

NAMES = {"proposed": "Proposed", "zilqr": "ZILQR"}
HEADINGS = {"protocol": "Protocol", "dgp": "DGP", "fit": "Fit", "p0": "p₀", "tau": "τ"}
_MEASURES = {"imse": "IMSE", "ibias2": "IBIAS²", "ivar": "IVAR"}


def paper_tables(summary: pd.DataFrame, *, errors: bool = False) -> dict[str, Table]:
    """Return, for each protocol, a table for each sample size and one of misspecified fits."""
    tables = {}
    for protocol, rows in summary.groupby("protocol", sort=False):
        stem = re.sub(r"\W", "_", str(protocol))
        correct = (rows["fit"] == rows["dgp"]) & rows["p0"].notna()
        for n, part in rows[correct].groupby("n"):
            tables[f"{stem}_n{n}"] = score_table(part, "Correct families", errors=errors)
        if not correct.all():
            misspecified = score_table(rows[~correct], "Misspecified fits", errors=errors)
            tables[f"{stem}_misspecified"] = misspecified
    return tables


def score_table(summary: pd.DataFrame, title: str, *, errors: bool = False) -> Table:
    """Return one line for each cell and level, with the estimators side by side."""
    fixed = [name for name in ("protocol", "n") if summary[name].nunique() == 1]
    unsaid = fixed + ["fit"] * bool((summary["fit"] == summary["dgp"]).all())
    keys = [name for name in (*CELL, *setting_columns(summary), "tau") if name not in unsaid]
    estimators = list(summary["estimator"].unique())
    has_ratio = set(NAMES) <= set(estimators)
    failed = bool(summary["failures"].any())

    lines: dict[tuple[str, ...], dict[str, Any]] = {}
    for row in summary.to_dict("records"):
        lines.setdefault(tuple(label(key, row[key]) for key in keys), {})[row["estimator"]] = row
    rows, above = [], ("",) * len(keys)
    for labels, results in lines.items():
        # As in the paper, a label is left out while it and all before it repeat.
        cells = ["" if labels[: i + 1] == above[: i + 1] else labels[i] for i in range(len(keys))]
        for row in map(results.get, estimators):
            cells += [_score(row, measure, errors) for measure in _MEASURES]
            cells += [str(row["failures"]) if row else ""] * failed
        rows.append(cells + [_ratio(results)] * has_ratio)
        above = labels

    headings = [*_MEASURES.values(), *["Failures"] * failed]
    columns = [("", HEADINGS.get(key, key)) for key in keys]
    columns += [(NAMES.get(name, name), heading) for name in estimators for heading in headings]
    columns += [("", "Ratio of IMSE")] * has_ratio
    said = [f"{name} = {summary[name].iloc[0]}" for name in fixed]
    counts = " or ".join(map(str, summary["replications"].unique()))
    note = f"Values × 10³, from {counts} replications"
    note += "; Monte Carlo standard errors in brackets." if errors else "."
    note += " Scores leave out failed replications." * failed + protocol_note(summary)
    return Table(", ".join([title, *said]), note, columns, rows, len(keys))


def protocol_note(summary: pd.DataFrame) -> str:
    """Return what a reader must know before trusting these rows."""
    note = ""
    if (summary["protocol"] == "published").any():
        note += " The published protocol is a reconstruction that departs from the paper's text."
    held = summary[summary.get("held_parameter", summary["protocol"] == "published")]
    if len(held):
        note += (
            f" Under {' and '.join(held['protocol'].unique())}, the copula designs hold the "
            "magnitude parameter at its design value: the proposed estimator is told what an "
            "analyst would not know."
        )
    return note


def label(key: str, value: Any) -> str:
    """Return a setting as a table shows it."""
    if pd.isna(value):
        return "–"
    if key == "tau":
        return percent(value)
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _score(row: dict[str, Any] | None, measure: str, errors: bool) -> str:
    if row is None or pd.isna(row[measure]):
        return "failed" if row else ""
    # Two decimals, as in the paper; more where a small IMSE would round to nothing.
    decimals = 4 if errors and row["imse"] < 1e-4 else 2
    text = f"{1000 * row[measure]:.{decimals}f}"
    return f"{text} ({1000 * row[f'{measure}_se']:.{decimals}f})" if errors else text


def _ratio(results: dict[str, Any]) -> str:
    proposed, zilqr = (results.get(name, {}).get("imse", float("nan")) for name in NAMES)
    return f"{100 * proposed / zilqr:.2f}%" if proposed >= 0 and zilqr > 0 else "–"
