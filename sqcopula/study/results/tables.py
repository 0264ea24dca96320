"""Tables of scores, in the paper's layout and scale."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from sqcopula.rendering.tables import Table, number, percent
from sqcopula.study.results.contrasts import in_order, on_common_samples
from sqcopula.study.results.summary import CELL, measure_columns, setting_columns

NAMES = {"proposed": "Proposed", "zilqr": "ZILQR"}
HEADINGS = {"protocol": "Protocol", "dgp": "DGP", "fit": "Fit", "p0": "p₀", "tau": "τ"}
SCORE_HEADINGS = {"imse": "IMSE", "ibias2": "IBIAS²", "ivar": "IVAR"}

_TABLE_NUMBERS = {100: 2, 200: 3, 400: 4}  # In the paper, by sample size.

Row = dict[str, Any]


@dataclass(frozen=True)
class Scenario:
    """One cell at one level: its labels as a table shows them, and each estimator's row."""

    labels: list[str]
    results: dict[str, Row]


def paper_tables(
    summary: pd.DataFrame, *, errors: bool = False, contrasts: pd.DataFrame | None = None
) -> dict[str, Table]:
    """Return, for each protocol, a table for each sample size and one of misspecified fits."""
    tables = {}
    for protocol, rows in summary.groupby("protocol", sort=False):
        stem = re.sub(r"\W", "_", str(protocol))
        for name, _, title, part in by_paper_table(rows):
            tables[f"{stem}_{name}"] = score_table(part, title, errors=errors, contrasts=contrasts)
    return tables


def by_paper_table(rows: pd.DataFrame) -> Iterator[tuple[str, int | None, str, pd.DataFrame]]:
    """Divide rows as the paper does; yield a name, any number there, a title and the rows."""
    correct = (rows["fit"] == rows["dgp"]) & rows["p0"].notna()
    for n, part in rows[correct].groupby("n"):
        table = _TABLE_NUMBERS.get(n)
        title = f"The paper's Table {table}: correct families" if table else "Correct families"
        yield f"n{n}", table, title, part
    if not correct.all():
        yield "misspecified", 5, "The paper's Table 5: misspecified fits", rows[~correct]


def score_table(
    summary: pd.DataFrame,
    title: str,
    *,
    errors: bool = False,
    contrasts: pd.DataFrame | None = None,
) -> Table:
    """Return the scores: two estimators side by side as in the paper, or else a line for each."""
    keys, said = label_keys(summary)
    estimators = in_order(list(summary["estimator"].unique()))
    failed, compared = bool(summary["failures"].any()), len(estimators) > 1
    headings = [*SCORE_HEADINGS.values(), *["Failures"] * failed]
    paired = contrasts is not None and len(contrasts) > 0
    ratios = ["Ratio of IMSE", *["95% interval"] * paired] * compared
    limits = _limits(contrasts)

    def scores(row: Row | None) -> list[str]:
        cells = [_score(row, measure, errors) for measure in SCORE_HEADINGS]
        return cells + [str(row["failures"]) if row else ""] * failed

    def ratio(scenario: Scenario, name: str) -> list[str]:
        one, other = (scenario.results.get(each) for each in (name, estimators[-1]))
        return _ratio(one, other, limits)[: len(ratios)]

    columns, rows = [("", HEADINGS.get(key, key)) for key in keys], []
    shown = [NAMES.get(name, name) for name in estimators]
    side_by_side = len(estimators) <= 2 and not errors
    if side_by_side:
        columns += [(name, heading) for name in shown for heading in headings]
        columns += [(" / ".join(shown), heading) for heading in ratios]
        for scenario in scenarios(summary, keys):
            cells = [cell for name in estimators for cell in scores(scenario.results.get(name))]
            rows.append(scenario.labels + cells + ratio(scenario, estimators[0]))
    else:
        columns += [("", heading) for heading in ("Estimator", *headings)]
        columns += [(f"Estimator / {shown[-1]}", heading) for heading in ratios]
        for scenario in scenarios(summary, keys):
            for labels, name, row in _lines(scenario):
                rows.append([*labels, *scores(row), *ratio(scenario, name)])

    counts = " or ".join(map(str, summary["replications"].unique()))
    note = f"Values × 10³, from {counts} replications"
    note += "; Monte Carlo standard errors in brackets." if errors else "."
    note += " Intervals are Monte Carlo intervals, paired by sample." * (paired and compared)
    note += " Scores leave out an estimator's own failures, and ratios those of all." * failed
    note += protocol_note(summary)
    return Table(", ".join([title, *said]), note, columns, rows, len(keys) + (not side_by_side))


def measure_table(summary: pd.DataFrame) -> Table | None:
    """Return the measures other than the squared error, if there are any."""
    if not (measures := measure_columns(summary)):
        return None
    keys, said = label_keys(summary)

    def cell(row: Row, name: str) -> str:
        value, error = row[name], row[f"{name}_se"]
        return "–" if pd.isna(value) else f"{number(value)} ({number(error, 2)})"

    rows = [
        [*labels, *(cell(row, name) for name in measures)]
        for scenario in scenarios(summary, keys)
        for labels, _, row in _lines(scenario)
    ]
    headings = [*(HEADINGS.get(key, key) for key in keys), "Estimator", *measures]
    note = f"Means over the replications; standard errors in brackets.{protocol_note(summary)}"
    title = ", ".join(["Further measures", *said])
    return Table(title, note, [("", heading) for heading in headings], rows, len(keys) + 1)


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


def describe_row(row: Row, keys: list[str]) -> str:
    """Return a scenario in a few words, such as 'GC, n = 100, τ = 50%'."""
    said = [
        key for key in keys if pd.notna(row[key]) and not (key == "fit" and row[key] == row["dgp"])
    ]
    bare = ("protocol", "dgp")
    names = {key: "" if key in bare else f"{HEADINGS.get(key, key)} = " for key in said}
    return ", ".join(names[key].replace("Fit", "fit") + label(key, row[key]) for key in said)


def label_keys(summary: pd.DataFrame) -> tuple[list[str], list[str]]:
    """Return the labels that need a column, and those that the title can state."""
    fixed = [name for name in ("protocol", "n") if summary[name].nunique() == 1]
    unsaid = fixed + ["fit"] * bool((summary["fit"] == summary["dgp"]).all())
    unsaid += ["p0"] * bool(summary["p0"].isna().all())
    unsaid += ["fit"] * bool("proposed" not in set(summary["estimator"]))
    keys = [name for name in (*CELL, *setting_columns(summary), "tau") if name not in unsaid]
    return keys, [f"{name} = {summary[name].iloc[0]}" for name in fixed]


def scenarios(summary: pd.DataFrame, keys: list[str]) -> Iterator[Scenario]:
    """Yield the lines of a table whose labels are these keys."""
    found: dict[tuple[Any, ...], dict[str, Row]] = {}
    for row in summary.to_dict("records"):
        labels = tuple(label(key, row[key]) for key in keys)
        found.setdefault((labels, row.get("fingerprint")), {})[row["estimator"]] = row
    above = ("",) * len(keys)
    for (labels, _), results in found.items():
        # As in the paper, a label is left out while it and all before it repeat.
        shown = ["" if labels[: i + 1] == above[: i + 1] else labels[i] for i in range(len(keys))]
        yield Scenario(shown, results)
        above = labels


def _lines(scenario: Scenario) -> Iterator[tuple[list[str], str, Row]]:
    labels = scenario.labels
    for name in in_order(list(scenario.results)):
        yield [*labels, NAMES.get(name, name)], name, scenario.results[name]
        labels = [""] * len(labels)


def _score(row: Row | None, measure: str, errors: bool) -> str:
    if row is None or pd.isna(row[measure]):
        return "failed" if row else ""
    # Two decimals, as in the paper; more where a small IMSE would round to nothing.
    style = ".4f" if errors and row["imse"] < 1e-4 else ".2f" if row["imse"] < 1e3 else ".3g"
    text = format(1000 * row[measure], style)
    return f"{text} ({1000 * row[f'{measure}_se']:{style}})" if errors else text


def _limits(contrasts: pd.DataFrame | None) -> dict[tuple[Any, ...], Row]:
    rows = [] if contrasts is None else on_common_samples(contrasts).to_dict("records")
    return {(r["fingerprint"], r["tau"], r["numerator"], r["denominator"]): r for r in rows}


def _ratio(one: Row | None, other: Row | None, limits: dict[tuple[Any, ...], Row]) -> list[str]:
    if one is None or other is None or one is other:
        return ["", ""]
    paired = limits.get((one.get("fingerprint"), one["tau"], one["estimator"], other["estimator"]))
    if paired and paired["ratio"] >= 0:
        return [f"{paired['ratio']:.2%}", f"{100 * paired['lower']:.1f}–{paired['upper']:.1%}"]
    same_samples = not paired and not one["failures"] and not other["failures"]
    known = same_samples and one["imse"] >= 0 and other["imse"] > 0
    return [f"{one['imse'] / other['imse']:.2%}" if known else "–", "–"]
