"""Tables of scores, in the paper's layout and scale."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from sqcopula.rendering.tables import Table, percent
from sqcopula.study.results.averages import ALL_LEVELS, MANY_LEVELS
from sqcopula.study.results.contrasts import in_order, on_common_samples
from sqcopula.study.results.summary import CELL, setting_columns
from sqcopula.study.results.view import estimator_labels
from sqcopula.study.running.store import Row

FAILURES_NOTE = " Scores leave out an estimator's own failures, and ratios those of all."
HEADINGS = {"protocol": "Protocol", "dgp": "DGP", "fit": "Fit", "p0": "p₀", "tau": "τ"}
OWN_HEADINGS = HEADINGS | {"dgp": "Design", "point": "Point"}  # Outside the paper's tables.
SCORE_HEADINGS = {"imse": "IMSE", "ibias2": "IBIAS²", "ivar": "IVAR"}

_TABLE_NUMBERS = {100: 2, 200: 3, 400: 4}  # In the paper, by sample size.

#: A contrast's cell, level, numerator and denominator.
ContrastKey = tuple[str | None, float | str, str, str]


@dataclass(frozen=True)
class Scenario:
    """One cell at one level: its labels as a table shows them, and each estimator's row."""

    labels: list[str]
    results: dict[str, Row]


def paper_tables(summary: pd.DataFrame, contrasts: pd.DataFrame | None = None) -> dict[str, Table]:
    """Return, for each protocol, a table for each sample size and one of misspecified fits."""
    tables = {}
    for protocol, rows in summary.groupby("protocol", sort=False):
        stem = re.sub(r"\W", "_", str(protocol))
        for name, _, title, part in by_paper_table(rows):
            tables[f"{stem}_{name}"] = score_table(part, title, contrasts)
    return tables


def by_paper_table(rows: pd.DataFrame) -> Iterator[tuple[str, int | None, str, pd.DataFrame]]:
    """Divide rows as the paper does; yield a name, any number there, a title and the rows."""
    correct = (rows["fit"] == rows["dgp"]) & rows["p0"].notna()
    parts = [
        (f"n{n}", _TABLE_NUMBERS.get(n), "correct families", part)
        for n, part in rows[correct].groupby("n")
    ]
    if not correct.all():
        parts.append(("misspecified", 5, "misspecified fits", rows[~correct]))
    for name, number, title, part in parts:
        if part["as_printed"].all():
            yield name, number, f"The paper's Table {number}: {title}", part
        else:
            yield name, None, title.capitalize(), part


def score_table(summary: pd.DataFrame, title: str, contrasts: pd.DataFrame | None = None) -> Table:
    """Return the estimators' scores side by side, and each one's ratio to the last."""
    keys, said = label_keys(summary)
    names = estimator_labels(summary)
    limits = paired_ratios(contrasts)
    estimators = in_order(list(names))
    *others, yardstick = estimators
    has_failures = summary["failures"].any()
    headings = list(SCORE_HEADINGS.values())
    if has_failures:
        headings.append("Failures")
    ratios = ["Ratio of IMSE"]
    if limits:
        ratios.append("95% interval")

    columns = [("", HEADINGS.get(key, key)) for key in keys]
    for name in estimators:
        columns += [(names[name], heading) for heading in headings]
    for name in others:
        columns += [(f"{names[name]} / {names[yardstick]}", heading) for heading in ratios]
    rows = []
    for scenario in scenarios(summary, keys):
        cells = list(scenario.labels)
        for row in map(scenario.results.get, estimators):
            cells += [_score(row, measure) for measure in SCORE_HEADINGS]
            if has_failures:
                cells.append(str(row["failures"]) if row else "")
        for row in map(scenario.results.get, others):
            cells += _ratio(row, scenario.results.get(yardstick), limits)[: len(ratios)]
        rows.append(cells)

    counts = " or ".join(map(str, summary["replications"].unique()))
    note = f"Values × 10³, from {counts} replications."
    if limits and others:
        note += " Intervals are Monte Carlo intervals, paired by sample."
    if has_failures:
        note += FAILURES_NOTE
    note += protocol_note(summary)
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


def label(key: str, value: float | str) -> str:
    """Return a setting as a table shows it."""
    if pd.isna(value):
        return "–"
    if key == "tau" and value != ALL_LEVELS:
        return percent(float(value))
    if key == "levels" and str(value).count(",") + 1 >= MANY_LEVELS:
        first, *middle, last = str(value).split(",")
        return f"{first},…,{last} ({len(middle) + 2})"
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def describe_row(row: Row, keys: list[str]) -> str:
    """Return a scenario in a few words, such as 'GC, n = 100, τ = 50%'."""
    words = []
    for key in keys:
        value = row[key]
        if pd.isna(value) or value in ("", ALL_LEVELS):
            continue
        if key in ("protocol", "dgp"):
            words.append(label(key, value))
        elif key != "fit":
            words.append(f"{HEADINGS.get(key, key)} = {label(key, value)}")
        elif value != row["dgp"]:
            words.append(f"fit = {value}")
    return ", ".join(words)


def label_keys(summary: pd.DataFrame) -> tuple[list[str], list[str]]:
    """Return the labels that need a column, and those that the title can state."""
    unsaid = [name for name in ("protocol", "n") if summary[name].nunique() == 1]
    said = [f"{name} = {summary[name].iloc[0]}" for name in unsaid if summary[name].iloc[0]]
    if (summary["fit"] == summary["dgp"]).all():
        unsaid.append("fit")
    if summary["p0"].isna().all():
        unsaid.append("p0")
    if (summary["tau"] == ALL_LEVELS).all():
        unsaid.append("tau")
        said.insert(0, "averaged over the levels")
    return [name for name in factors(summary) if name not in unsaid], said


def factors(summary: pd.DataFrame) -> list[str]:
    """Return the columns that tell scenarios apart."""
    return [*CELL, *setting_columns(summary), "tau"]


def varied(rows: pd.DataFrame, keys: list[str]) -> list[str]:
    """Return those keys that take several values in these rows."""
    return [key for key in keys if rows[key].nunique(dropna=False) > 1]


def scenarios(summary: pd.DataFrame, keys: list[str]) -> Iterator[Scenario]:
    """Yield the lines of a table whose labels are these keys."""
    by_scenario: dict[tuple[tuple[str, ...], str | None], dict[str, Row]] = {}
    for row in summary.to_dict("records"):
        labels = tuple(label(key, row[key]) for key in keys)
        by_scenario.setdefault((labels, row.get("fingerprint")), {})[row["estimator"]] = row
    above = ("",) * len(keys)
    for (labels, _), results in by_scenario.items():
        # As in the paper, a label is left out while it and all before it repeat.
        shown = ["" if labels[: i + 1] == above[: i + 1] else labels[i] for i in range(len(keys))]
        yield Scenario(shown, results)
        above = labels


def _score(row: Row | None, measure: str) -> str:
    if row is None or pd.isna(row[measure]):
        return "failed" if row else ""
    return f"{1000 * row[measure]:.2f}"


def paired_ratios(contrasts: pd.DataFrame | None) -> dict[ContrastKey, Row]:
    """Return each contrast under its cell, level, numerator and denominator."""
    rows = [] if contrasts is None else on_common_samples(contrasts).to_dict("records")
    return {(r["fingerprint"], r["tau"], r["numerator"], r["denominator"]): r for r in rows}


def _ratio(one: Row | None, other: Row | None, limits: dict[ContrastKey, Row]) -> list[str]:
    if one is None or other is None or one is other:
        return ["", ""]
    paired = limits.get((one.get("fingerprint"), one["tau"], one["estimator"], other["estimator"]))
    if paired and paired["ratio"] >= 0:
        return [f"{paired['ratio']:.2%}", f"{100 * paired['lower']:.1f}–{paired['upper']:.1%}"]
    same_samples = not paired and not one["failures"] and not other["failures"]
    known = same_samples and one["imse"] >= 0 and other["imse"] > 0
    return [f"{one['imse'] / other['imse']:.2%}" if known else "–", "–"]
