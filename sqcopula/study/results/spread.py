"""Pivot tables, which have a column for each value of one setting."""

from collections import defaultdict
from collections.abc import Callable

import pandas as pd

from sqcopula.errors import require_choice
from sqcopula.rendering.tables import Table, ungrouped
from sqcopula.study.results.summary import SHORT_NAMES
from sqcopula.study.results.tables import (
    factors,
    key_heading,
    label,
    label_keys,
    protocol_note,
    varied,
    without_repeats,
)
from sqcopula.study.results.view import families_of
from sqcopula.study.running.store import Row

#: The column that names the measure when a summary is in long form, with a row for each measure.
MEASURE = "Measure"

_COLUMNS = {"levels": "tau"} | SHORT_NAMES
_PARTS = ("fit.occurrence", "fit.magnitude")


def spread_key(setting: object, summary: pd.DataFrame) -> str:
    """Check that ``table_columns`` names a valid setting, and return that setting's column name."""
    require_choice("table_columns", setting, [*factors(summary), *_PARTS, *_COLUMNS])
    return _COLUMNS.get(str(setting), str(setting))


def spread(
    summary: pd.DataFrame, setting: str, text: Callable[[Row], str], title: str, note: str
) -> Table:
    """Return a pivot table with a column for each estimator and each value of ``setting``.

    ``text`` formats a row of the summary as an entry of the table. An estimator whose entries are
    the same for all values of the setting has a single column.
    """
    labels = summary.drop(columns=MEASURE, errors="ignore")
    key = spread_key(setting, labels)
    keys, said = label_keys(labels)
    if key in _PARTS:
        families = summary["fit"].map(families_of)
        summary = summary.assign(**{_PARTS[0]: families.str[0], _PARTS[1]: families.str[-1]})
        keys = [name for name in keys if name != "fit"] + varied(summary, list(_PARTS))
        keys.sort(key=lambda name: name == "tau")
    # A setting that is the same in every row is stated in the title, and gets no column.
    constant = [name for name in keys if name != key and name not in varied(summary, keys)]
    said += [f"{key_heading(name)} = {label(name, summary[name].iloc[0])}" for name in constant]
    keys = [name for name in keys if name != key and name not in constant]
    if MEASURE in summary:
        keys.append(MEASURE)

    entries: dict[str, dict[tuple[str, ...], dict[str, str]]] = defaultdict(dict)
    for row in summary.to_dict("records"):
        line = tuple(label(name, row[name]) for name in keys)
        entries[row["estimator"]].setdefault(line, {})[label(key, row[key])] = text(row)
    lines = list(dict.fromkeys(line for by_line in entries.values() for line in by_line))
    values = list(dict.fromkeys(label(key, value) for value in summary[key]))

    columns = ungrouped(*map(key_heading, keys))
    rows = [list(line) for line in lines]
    for estimator, by_line in entries.items():
        texts = [by_line.get(line, {}) for line in lines]
        if not any(entry for by_value in texts for entry in by_value.values()):
            continue  # No measure applies to this estimator, so its columns would be empty.
        is_compared = any(len(by_value) > 1 for by_value in texts)
        if is_compared and all(len(set(by_value.values())) <= 1 for by_value in texts):
            columns.append(("", estimator))
            rows = [
                [*row, next(iter(each.values()), "")] for row, each in zip(rows, texts, strict=True)
            ]
            continue
        for value in values:
            columns.append((estimator, value))
            rows = [[*row, each.get(value, "")] for row, each in zip(rows, texts, strict=True)]
    caption = ", ".join([f"{title}, with {key_heading(key)} in the columns", *said])
    return Table(
        caption, note + protocol_note(labels), columns, without_repeats(rows, len(keys)), len(keys)
    )
