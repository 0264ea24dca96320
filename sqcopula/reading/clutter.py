"""Rows that are not data: units, repeated headers and totals."""

import re
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import pandas as pd

from sqcopula.reading.header import tidy
from sqcopula.reading.numbers import read_number
from sqcopula.reading.raw import Raw

NOTE = "it is a note, not data"
_SUMS = "(?:sub|grand )?-?totals?|totale|totaal|sum|summe|somme|suma|gesamt|insgesamt|合计|总计|合計|итого"
_OTHERS = "average|mean|median|count|min|max|minimum|maximum"
TOTAL_WORD = re.compile(rf"(?i)\b(?:{_SUMS}|{_OTHERS}|all|overall)\b")
_STATISTICS = (np.sum, np.mean, np.median, len, np.min, np.max)


def drop_descriptions(raw: Raw, names: Sequence[str], words: Collection[str]) -> None:
    """Leave out repeats of the header, and units below it. ``words`` are known to be values."""
    cells = raw.cells.iloc[:, [raw.position(name) for name in names]]
    if not all(kind == np.dtype(object) for kind in cells.dtypes):
        return
    again = (cells == np.array([tidy(name) for name in cells.columns], dtype=object)).all(axis=1)
    raw.drop(list(cells.index[again]), "it repeats the header")
    cells = cells[~again]
    for _ in range(2):  # Some exports have a row of descriptions and then one of units.
        if len(cells) < 3 or not _is_units(cells, words):
            break
        raw.drop([cells.index[0]], "it holds units or descriptions")
        cells = cells.iloc[1:]


def drop_totals(raw: Raw, numbers: pd.DataFrame) -> list[str]:
    """Leave out rows that add up others. Return notes on rows that only resemble a total.

    A row must prove it by its numbers: with a word such as Total, in one column; without one, it
    must end the table and hold the sum in every column.
    """
    values, notes, found = numbers.to_numpy(dtype=float), [], []
    labelled = {n for n, texts in raw.margins.items() if any(map(TOTAL_WORD.search, texts))}
    worded = numbers.index.isin(labelled)
    data, start = np.ones(len(values), bool), 0
    # Subtotals first, each against the rows since the one before; then totals of all the rest.
    for i in np.flatnonzero(worded):
        if _adds_up(values[i], values[start:i], (np.sum,), anywhere=True, fewest=1 if found else 2):
            data[i], start = False, i + 1
            found.append(i)
    ends = [i for i in (0, *range(max(len(values) - 6, 0), len(values))) if len(values) and data[i]]
    for i in dict.fromkeys(ends):
        others = (
            data
            & (np.arange(len(values)) != i)
            & ~(worded & np.isin(np.arange(len(values)), ends[1:]))
        )
        if worded[i]:
            texts = " ".join(raw.margins[numbers.index[i]])
            kinds = (
                _STATISTICS if re.search(rf"(?i)\b(?:{_OTHERS})\b", texts) else (np.sum, np.mean)
            )
            if _adds_up(values[i], values[others], kinds, anywhere=kinds is not _STATISTICS):
                found.append(i)
            elif _is_largest(values[i], values[others]):
                notes.append(
                    f"Row {numbers.index[i]} reads like a total, but is not the sum of the other rows, "
                    "and is fitted. Remove it from the file if it is one."
                )
        elif i == len(values) - 1 and _adds_up(
            values[i], values[others], (np.sum,), anywhere=False
        ):
            found.append(i)
    raw.drop(list(numbers.index[found]), "it is a total of other rows")
    return notes


def _is_units(cells: pd.DataFrame, words: Collection[str]) -> bool:
    """Tell whether the first row has no number but words, above columns that hold numbers."""
    verdicts = []
    for _, column in cells.head(200).items():
        first, *rest = (tidy(cell) for cell in column)
        rest = [text for text in rest if text and text.casefold() not in words]
        if 2 * sum(read_number(text) is not None for text in rest) > len(rest):
            # A word that comes again is a value, such as T for a trace.
            is_value = read_number(first) is not None or first in rest
            verdicts.append(None if not first or first.casefold() in words else not is_value)
    return False not in verdicts and verdicts.count(True) >= min(
        2, max(len(verdicts), 2) - verdicts.count(None) or 1
    )


def _adds_up(
    row: np.ndarray,
    others: np.ndarray,
    statistics: Sequence[Any],
    *,
    anywhere: bool,
    fewest: int = 2,
) -> bool:
    """Tell whether a row is a statistic of others: in any column, or in each that it fills."""
    columns = [
        (value, column[~np.isnan(column)]) for value, column in zip(row, others.T, strict=True)
    ]
    columns = [(value, column) for value, column in columns if not np.isnan(value)]

    def matches(value: float, column: np.ndarray, statistic: Any) -> bool:
        if np.count_nonzero(column) < fewest:
            return False
        digits = len(f"{value:.10g}".partition(".")[2])
        # Rows that were rounded after they were added up miss their total a little.
        slack = 0.5 * 10.0**-digits * (np.sqrt(len(column)) if statistic is np.sum else 1)
        return abs(statistic(column) - value) <= min(slack, 0.005 * abs(value)) + 1e-9 * abs(value)

    if anywhere:
        return any(
            matches(value, column, np.sum) and (value > column.max() or fewest == 1)
            for value, column in columns
        ) or (
            len(statistics) > 1
            and len(columns) > 1
            and all(matches(*each, np.mean) for each in columns)
        )
    return bool(columns) and any(all(matches(*each, s) for each in columns) for s in statistics)


def _is_largest(row: np.ndarray, others: np.ndarray) -> bool:
    return bool(len(others) and (row > 3 * np.nan_to_num(others).max(axis=0)).any())
