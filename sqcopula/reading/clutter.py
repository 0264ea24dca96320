"""Detecting and dropping rows that are not data: units, repeated headers and totals."""

import re
from collections.abc import Callable, Collection, Sequence
from typing import Any

import numpy as np
import pandas as pd

from sqcopula.reading.header import tidy
from sqcopula.reading.numbers import LIMIT, read_number
from sqcopula.reading.raw import Raw

_SUM_WORDS = (
    "(?:sub|grand )?-?totals?|totale|totaal|summe|somme|suma?|(?:ins)?gesamt|[合总][计計]|итого"
)
_STATISTIC_WORDS = "average|mean|median|count|min|max|minimum|maximum"
TOTAL_WORD = re.compile(rf"(?i)\b(?:{_SUM_WORDS}|{_STATISTIC_WORDS}|all|overall)\b")
# The number of rows at the end of a table that are checked for a grand total or another summary.
# The table's first row is checked too.
_LAST_ROWS = 6
# A subtotal is compared with the sum of at most this many preceding rows.
_LONGEST_BLOCK = 20_000
_Statistic = Callable[[np.ndarray], Any]
_STATISTICS: tuple[_Statistic, ...] = (np.sum, np.mean, np.median, len, np.min, np.max)


def drop_descriptions(raw: Raw, names: Sequence[str], words: Collection[str]) -> None:
    """Drop repeated header rows, and up to two leading rows of units or descriptions.

    ``words`` holds the strings that mean missing or zero, such as "NA". They never count as units.
    """
    cells = raw.cells.iloc[:, [raw.position(name) for name in names]]
    if not all(kind == np.dtype(object) for kind in cells.dtypes):
        return
    again = (cells == np.array([tidy(name) for name in cells.columns], dtype=object)).all(axis=1)
    raw.drop(list(cells.index[again]), "it repeats the header")
    cells = cells[~again]
    # Some exported files have a row of descriptions followed by a row of units.
    for _ in range(2):
        if len(cells) < 3 or not _is_units(cells, words):
            break
        raw.drop([cells.index[0]], "it holds units or descriptions")
        cells = cells.iloc[1:]


def drop_totals(raw: Raw, numbers: pd.DataFrame) -> list[str]:
    """Drop rows that are totals of other rows, and return warnings about suspected totals.

    A row is dropped only if its numbers confirm that it summarises other rows. If the row has a
    word such as "Total", a matching sum in one column can be enough. A row without such a word must
    be the last row, and must hold the sum in each of its filled numeric columns.
    """
    values = numbers.to_numpy(dtype=float)
    words = {n: " ".join(texts) for n, texts in raw.margins.items()}
    has_total_word = numbers.index.isin([n for n, text in words.items() if TOTAL_WORD.search(text)])
    # If most rows contain a word such as "Total", the word is part of a category ("Total loss").
    # Only the last row can then be a total.
    if has_total_word.sum() > max(len(values) / 2, _LAST_ROWS):
        has_total_word &= numbers.index.isin(numbers.index[-1:])
    is_total = np.zeros(len(values), bool)
    # Subtotals are found first, by comparing each candidate with the rows since the last subtotal.
    start = 0
    for i in np.flatnonzero(has_total_word).tolist():
        if _is_subtotal(values[i], values[max(start, i - _LONGEST_BLOCK) : i]):
            is_total[i] = True
            start = i + 1

    at_ends = np.zeros(len(values), bool)
    at_ends[:1] = True
    at_ends[-_LAST_ROWS:] = True
    rest = values[~is_total & ~(has_total_word & at_ends)]
    notes = []
    large = 3 * np.sort(np.nan_to_num(values[~has_total_word]), axis=0)[-1:]
    for i in np.flatnonzero(has_total_word & ~is_total).tolist():
        named = re.search(rf"(?i)\b(?:{_STATISTIC_WORDS})\b", words[numbers.index[i]])
        statistics = _STATISTICS if named else (np.sum, np.mean)
        if at_ends[i] and (_has_sum(values[i], rest) or _is_statistic(values[i], rest, statistics)):
            is_total[i] = True
        elif (values[i] > large).any():
            notes.append(
                f"Row {numbers.index[i]} reads like a total, but is not the sum of other rows, and "
                "is fitted. Remove it from the file if it is one."
            )
    if len(values) and not has_total_word[-1]:
        last = values[-1]
        if np.isfinite(last).sum() >= min(len(last), 2):
            is_total[-1] = _is_statistic(last, rest[:-1], (np.sum,)) and _has_sum(last, rest[:-1])
    raw.drop(list(numbers.index[is_total]), "it is a total of other rows")
    return notes[:3]


def subtotal_notes(numbers: pd.DataFrame) -> list[str]:
    """Return a list with one warning if some unlabelled rows look like subtotals, or else []."""
    for name, column in numbers.items():
        # A subtotal may follow its rows or precede them, so the column is also searched in reverse.
        # The third search omits the first row, which may be a grand total.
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
    """Return the positions of the subtotals in ``values``.

    A value is a match if it equals the sum of all values after the previous match and before
    itself. The matches are returned as subtotals, unless they could be a coincidence.
    """
    rows = []
    start = 0
    # This counts the matches that are the sum of at least two nonzero values.
    multi_row_sums = 0
    while start < len(values):
        block = values[start : start + _LONGEST_BLOCK]
        gaps = np.abs(block.cumsum() - 2 * block)
        hits = np.flatnonzero((block > 0) & (gaps <= np.minimum(1e-5 * block, 0.05)))
        if not len(hits):
            break
        if np.count_nonzero(block[: hits[0]]) > 1:
            multi_row_sums += 1
        rows.append(start + int(hits[0]))
        start = rows[-1] + 1
        # A repeated value also matches, as a sum of one term. The search stops if most matches are
        # repeats, since they are then unlikely to be subtotals.
        if len(rows) > 2 * multi_row_sums + 4:
            return []
    # Small counts often add up by coincidence, so more evidence is required. Either two subtotals
    # have more than three significant digits, or the whole column consists of subtotalled blocks.
    long = sum(_digits(values[row]) > 3 for row in rows)
    fill_table = start >= len(values) - 1 and multi_row_sums == len(rows)
    return rows if multi_row_sums > 1 and (long > 1 or fill_table) else []


def _digits(value: float) -> int:
    return len(f"{value:.12g}".replace(".", "").strip("-0"))


def _is_units(cells: pd.DataFrame, words: Collection[str]) -> bool:
    """Tell whether the first row holds units or descriptions rather than data.

    Return True if no cell of the first row is a number or recurs in its column, and at least one
    column is mostly numeric in the later rows. Cells that mean missing or zero (``words``) are
    ignored.
    """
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
    """Tell whether ``row`` is the sum of the rows ``others``.

    A matching sum in one column is enough only if it has more than three significant digits, since
    small counts often add up by coincidence. Otherwise every non-missing cell of ``row`` must
    match, and there must be at least two such cells.
    """
    columns = _filled(row, others)
    if any(_digits(value) > 3 and _matches(value, column, np.sum) for value, column in columns):
        return len(others) > 1 or _is_statistic(row, others, (np.sum,))
    return len(columns) > 1 and _is_statistic(row, others, (np.sum,)) and _has_sum(row, others)


def _has_sum(row: np.ndarray, others: np.ndarray) -> bool:
    """Tell whether some cell of ``row`` equals the sum of its column in ``others``.

    Only columns with at least two nonzero values are considered.
    """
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
    # If the values were rounded after their total was computed, their sum differs slightly from the
    # total. The tolerance for a sum therefore grows with the square root of the number of values.
    slack = 0.5 * 10.0**-digits * (np.sqrt(len(column)) if statistic is np.sum else 1)
    return bool(abs(statistic(column) - value) <= min(slack, 2e-3 * abs(value)) + 1e-9 * abs(value))
