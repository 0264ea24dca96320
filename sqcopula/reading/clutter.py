"""Rows that are not data: units, repeated headers and totals."""

import re
from collections.abc import Callable, Collection, Sequence
from typing import Any

import numpy as np
import pandas as pd

from sqcopula.reading.header import tidy
from sqcopula.reading.numbers import LIMIT, read_number
from sqcopula.reading.raw import Raw

_SUMS = "(?:sub|grand )?-?totals?|totale|totaal|summe|somme|suma?|(?:ins)?gesamt|[合总][计計]|итого"
_OTHERS = "average|mean|median|count|min|max|minimum|maximum"
TOTAL_WORD = re.compile(rf"(?i)\b(?:{_SUMS}|{_OTHERS}|all|overall)\b")
_LAST_ROWS = 6
_LONGEST_BLOCK = 20_000
_Statistic = Callable[[np.ndarray], Any]
_STATISTICS: tuple[_Statistic, ...] = (np.sum, np.mean, np.median, len, np.min, np.max)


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
    """Leave out rows that sum up others. Return notes on rows that only resemble a total.

    A row must prove it by its numbers. With a word such as Total, one column's sum is enough;
    with none, it must end the table and hold the sum in every column.
    """
    values = numbers.to_numpy(dtype=float)
    words = {n: " ".join(texts) for n, texts in raw.margins.items()}
    worded = numbers.index.isin([n for n, text in words.items() if TOTAL_WORD.search(text)])
    if worded.sum() > max(len(values) / 2, _LAST_ROWS):  # Then it is a category, as in Total loss.
        worded &= numbers.index.isin(numbers.index[-1:])
    is_total = np.zeros(len(values), bool)
    # Subtotals first, each against the rows since the one before.
    start = 0
    for i in np.flatnonzero(worded).tolist():
        if _is_subtotal(values[i], values[max(start, i - _LONGEST_BLOCK) : i]):
            is_total[i] = True
            start = i + 1

    at_ends = np.zeros(len(values), bool)
    at_ends[:1] = True
    at_ends[-_LAST_ROWS:] = True
    rest = values[~is_total & ~(worded & at_ends)]
    notes = []
    large = 3 * np.sort(np.nan_to_num(values[~worded]), axis=0)[-1:]
    for i in np.flatnonzero(worded & ~is_total).tolist():
        named = re.search(rf"(?i)\b(?:{_OTHERS})\b", words[numbers.index[i]])
        statistics = _STATISTICS if named else (np.sum, np.mean)
        if at_ends[i] and (_has_sum(values[i], rest) or _is_statistic(values[i], rest, statistics)):
            is_total[i] = True
        elif (values[i] > large).any():
            notes.append(
                f"Row {numbers.index[i]} reads like a total, but is not the sum of other rows, and "
                "is fitted. Remove it from the file if it is one."
            )
    if len(values) and not worded[-1]:
        last = values[-1]
        if np.isfinite(last).sum() >= min(len(last), 2):
            is_total[-1] = _is_statistic(last, rest[:-1], (np.sum,)) and _has_sum(last, rest[:-1])
    raw.drop(list(numbers.index[is_total]), "it is a total of other rows")
    return notes[:3]


def subtotal_notes(numbers: pd.DataFrame) -> list[str]:
    """Return a note on rows that no word marks, but that each add up the rows up to the next."""
    for name, column in numbers.items():
        # Subtotals stand below their rows or above them, and there perhaps below a grand total.
        for values in (column, column[::-1], column[:0:-1]):
            rows = sorted(values.index[_subtotals(values.fillna(0).to_numpy())])
            if rows:
                listed = ", ".join(map(str, rows[:8]))
                if len(rows) > 8:
                    listed += " and more"
                return [
                    f"In the rows {listed}, {name} is the sum of the rows next to them. If they "
                    "are subtotals, remove them from the file."
                ]
    return []


def _subtotals(values: np.ndarray) -> list[int]:
    """Return the rows that equal the sum since the last such row, unless chance explains them."""
    rows = []
    start = 0
    telling = 0  # Of those rows, the ones that add up several others.
    while start < len(values):
        block = values[start : start + _LONGEST_BLOCK]
        gaps = np.abs(block.cumsum() - 2 * block)
        hits = np.flatnonzero((block > 0) & (gaps <= np.minimum(1e-5 * block, 0.05)))
        if not len(hits):
            break
        if np.count_nonzero(block[: hits[0]]) > 1:
            telling += 1
        rows.append(start + int(hits[0]))
        start = rows[-1] + 1
        if len(rows) > 2 * telling + 4:  # Equal values follow each other.
            return []
    # Small counts add up by chance, so then the blocks must fill the table.
    long = sum(_digits(values[row]) > 3 for row in rows)
    fill_table = start >= len(values) - 1 and telling == len(rows)
    return rows if telling > 1 and (long > 1 or fill_table) else []


def _digits(value: float) -> int:
    return len(f"{value:.12g}".replace(".", "").strip("-0"))


def _is_units(cells: pd.DataFrame, words: Collection[str]) -> bool:
    """Tell whether the first row has words above numbers, and nothing that could be a value."""
    has_word_above_numbers = False
    for _, column in cells.head(200).items():
        first, *rest = map(tidy, column)
        if first.casefold() in words:
            continue
        if first in rest or read_number(first) or LIMIT.fullmatch(first):
            return False
        rest = [text for text in rest if text.casefold() not in words]
        numbers = [text for text in rest if read_number(text)]
        if 2 * len(numbers) > len(rest):
            has_word_above_numbers = True
    return has_word_above_numbers


def _is_subtotal(row: np.ndarray, others: np.ndarray) -> bool:
    """Small counts can add up by chance, so a long number must, or else every column."""
    columns = _filled(row, others)
    if any(_digits(value) > 3 and _matches(value, column, np.sum) for value, column in columns):
        return len(others) > 1 or _is_statistic(row, others, (np.sum,))
    return len(columns) > 1 and _is_statistic(row, others, (np.sum,)) and _has_sum(row, others)


def _has_sum(row: np.ndarray, others: np.ndarray) -> bool:
    """Tell whether some column holds the sum, where that is no mere repeat of one other row."""
    return any(
        np.count_nonzero(column) > 1 and _matches(value, column, np.sum)
        for value, column in _filled(row, others)
    )


def _is_statistic(row: np.ndarray, others: np.ndarray, statistics: Sequence[_Statistic]) -> bool:
    columns = _filled(row, others)
    for statistic in statistics:
        if columns and all(_matches(value, column, statistic) for value, column in columns):
            return True
    return False


def _filled(row: np.ndarray, others: np.ndarray) -> list[tuple[float, np.ndarray]]:
    pairs = (
        (value, column[~np.isnan(column)]) for value, column in zip(row, others.T, strict=True)
    )
    return [(value, column) for value, column in pairs if not np.isnan(value) and len(column)]


def _matches(value: float, column: np.ndarray, statistic: _Statistic) -> bool:
    digits = len(f"{value:.12g}".partition(".")[2])
    # Rows that were rounded after they were added up miss their total a little.
    slack = 0.5 * 10.0**-digits * (np.sqrt(len(column)) if statistic is np.sum else 1)
    return bool(abs(statistic(column) - value) <= min(slack, 2e-3 * abs(value)) + 1e-9 * abs(value))
