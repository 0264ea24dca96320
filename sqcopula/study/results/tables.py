"""Helpers that all tables of scores share: row labels, scenarios, ratios and caption notes."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from sqcopula.rendering.tables import Table, percent
from sqcopula.study.results.averages import ALL_LEVELS, MANY_LEVELS
from sqcopula.study.results.contrasts import on_common_samples
from sqcopula.study.results.summary import CELL, setting_columns
from sqcopula.study.running.store import Row

HEADINGS = {"protocol": "Protocol", "dgp": "DGP", "fit": "Fit", "p0": "p₀", "tau": "τ"}
# Tables that do not follow the paper's layout use these column headings.
OWN_HEADINGS = HEADINGS | {"dgp": "Design", "point": "Point"}
SCORE_HEADINGS = {"imse": "IMSE", "ibias2": "IBIAS²", "ivar": "IVAR"}


#: A contrast is identified by its cell's fingerprint, its quantile level, and the names of the
#: estimators in its numerator and denominator.
ContrastKey = tuple[str | None, float | str, str, str]


class Ratio(NamedTuple):
    """The ratio of two estimators' errors and its 95% interval, with NaN for unknown values."""

    value: float = math.nan
    lower: float = math.nan
    upper: float = math.nan


@dataclass(frozen=True)
class Scenario:
    """The results of one cell at one quantile level, as a table needs them.

    ``all_labels`` holds the formatted settings. ``labels`` is the same list, with blanks for the
    leading labels that repeat the previous scenario. ``results`` has each estimator's summary row.
    """

    all_labels: list[str]
    labels: list[str]
    results: dict[str, Row]


def protocol_note(summary: pd.DataFrame) -> str:
    """Return the caveats about the protocol that a caption of these summary rows needs.

    One caveat says that the ``published`` protocol is a reconstruction. The other applies if the
    proposed estimator is given the true parameter of the magnitude copula.
    """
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


def key_heading(key: str) -> str:
    """Return the column heading for a setting, such as 'Design' for ``dgp``."""
    return OWN_HEADINGS.get(key, key)


def label(key: str, value: float | str) -> str:
    """Format the value of the setting ``key`` for a table."""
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
    """Return the settings that need a column in a table, and the phrases for the table's title.

    A protocol or sample size that is the same in every row goes in the title. A setting gets no
    column if it carries no information, as when the share of zeros p0 is missing in every row.
    """
    unsaid = [name for name in ("protocol", "n") if summary[name].nunique() == 1]
    said = [f"{name} = {summary[name].iloc[0]}" for name in unsaid if summary[name].iloc[0]]
    if (summary["fit"] == summary["dgp"]).all():
        unsaid.append("fit")
    if summary["p0"].isna().all():
        unsaid.append("p0")
    if (summary["tau"] == ALL_LEVELS).all():
        unsaid.append("tau")
        said.insert(0, "averaged over the levels")
    elif summary["tau"].isna().all():
        unsaid.append("tau")
    return [name for name in factors(summary) if name not in unsaid], said


def factors(summary: pd.DataFrame) -> list[str]:
    """Return the columns that identify a scenario: the cell's settings, and ``tau`` last."""
    return [*CELL, *setting_columns(summary), "tau"]


def by_estimator_table(
    summary: pd.DataFrame,
    title: str,
    note: str,
    columns: list[tuple[str, str]],
    cells: Callable[[Row, dict[str, Row]], list[str]],
) -> Table:
    """Return a table with a row for each scenario and estimator.

    Each row starts with its labels. ``cells(row, results)`` supplies the entries under ``columns``,
    given the estimator's summary row and the rows of all estimators in the scenario.
    """
    keys, said = label_keys(summary)
    if summary["dgp"].nunique() == 1:
        keys.remove("dgp")
        said.insert(0, f"design {summary['dgp'].iloc[0]}")
    rows = []
    for scenario in scenarios(summary, keys):
        labels = scenario.labels
        for name, row in scenario.results.items():
            rows.append([*labels, name, *cells(row, scenario.results)])
            labels = [""] * len(keys)
    headings = [key_heading(key) for key in keys] + ["Estimator"]
    columns = [("", heading) for heading in headings] + columns
    note += protocol_note(summary)
    return Table(", ".join([title, *said]), note, columns, rows, len(headings))


def is_level_free(summary: pd.DataFrame, names: list[str]) -> bool:
    """Return whether the columns ``names`` are constant across the quantile levels of each cell.

    The result is False if every cell has only one level.
    """
    by_cell = summary.groupby([*factors(summary)[:-1], "estimator"], dropna=False)
    return by_cell.size().max() > 1 and by_cell[names].nunique(dropna=False).max(axis=None) == 1


def once_for_all_levels(summary: pd.DataFrame) -> pd.DataFrame:
    """Return one summary row for each cell and estimator, with ``tau`` set to NaN."""
    return summary.drop_duplicates([*factors(summary)[:-1], "estimator"]).assign(tau=math.nan)


def without_repeats(rows: list[list[str]], labels: int) -> list[list[str]]:
    """Replace repeated row labels with blanks, as the paper's tables do.

    The first ``labels`` columns hold the labels. A label is blanked if it and all labels to its
    left are the same as in the row above.
    """
    shown = []
    for row, above in zip(rows, [[], *rows], strict=False):
        repeats = sum(row[: i + 1] == above[: i + 1] for i in range(labels))
        shown.append([""] * repeats + row[repeats:])
    return shown


def varied(rows: pd.DataFrame, keys: list[str]) -> list[str]:
    """Return the columns among ``keys`` that take more than one value in ``rows``."""
    return [key for key in keys if rows[key].nunique(dropna=False) > 1]


def scenarios(summary: pd.DataFrame, keys: list[str]) -> Iterator[Scenario]:
    """Group a summary's rows by cell and level, and yield each group labelled by ``keys``."""
    by_scenario: dict[tuple[tuple[str, ...], str | None], dict[str, Row]] = {}
    for row in summary.to_dict("records"):
        labels = tuple(label(key, row[key]) for key in keys)
        by_scenario.setdefault((labels, row.get("fingerprint")), {})[row["estimator"]] = row
    all_labels = [list(labels) for labels, _ in by_scenario]
    shown = without_repeats(all_labels, len(keys))
    yield from map(Scenario, all_labels, shown, by_scenario.values())


def paired_ratios(contrasts: pd.DataFrame | None) -> dict[ContrastKey, Row]:
    """Return the contrasts in a dict that is keyed by `ContrastKey`.

    Each contrast uses only the samples on which all estimators succeeded.
    """
    rows = [] if contrasts is None else on_common_samples(contrasts).to_dict("records")
    return {(r["fingerprint"], r["tau"], r["numerator"], r["denominator"]): r for r in rows}


def ratio_of(one: Row | None, other: Row | None, paired: dict[ContrastKey, Row]) -> Ratio:
    """Return the ratio of two estimators' errors, given their summary rows.

    The ratio is looked up in ``paired``, the result of `paired_ratios`. If it is absent there and
    neither estimator had failures, the result is the ratio of the two IMSEs, without an interval.
    """
    if one is None or other is None:
        return Ratio()
    pair = paired.get((one.get("fingerprint"), one["tau"], one["estimator"], other["estimator"]))
    if pair:
        return Ratio(pair["ratio"], pair["lower"], pair["upper"])
    have_same_samples = not one["failures"] and not other["failures"]
    if have_same_samples and one["imse"] >= 0 and other["imse"] > 0:
        return Ratio(one["imse"] / other["imse"])
    return Ratio()


def replications_of(summary: pd.DataFrame) -> str:
    """Return the number of replications as a phrase for a caption, such as '500 replications'."""
    return f"{' or '.join(map(str, summary['replications'].unique()))} replications"


def ratios_note(*, has_intervals: bool, has_failures: bool) -> str:
    """Return the caption's sentences on the ratios' intervals and on the handling of failures."""
    note = " Intervals are Monte Carlo intervals, paired by sample." if has_intervals else ""
    if has_failures:
        note += " Scores leave out an estimator's own failures, and ratios those of all."
    return note
