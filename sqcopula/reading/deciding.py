"""Inferring a column's `Rules`, chiefly whether it holds numbers, dates or categories.

The rules are inferred from the file that is analysed, and reused for later files.
"""

from collections import Counter
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from sqcopula.reading import cautions
from sqcopula.reading.codes import says_missing
from sqcopula.reading.columns import ANY, CATEGORY, DATE, DAYS, NUMBER, OUTCOME, Column, Rules
from sqcopula.reading.dates import is_date, with_dashes
from sqcopula.reading.letter_case import case_twins, is_word
from sqcopula.reading.numbers import read_number
from sqcopula.reading.options import FileOptions
from sqcopula.reading.words import (
    MISSING,
    Words,
    label,
    label_of,
    natural_key,
    without_zeros,
    words_for,
)

# The minimum number of distinct values needed to read a column of numbers such as 20240229 as
# dates. With fewer values, ordinary numbers could all look like dates by coincidence.
_FEWEST_DATES = 5


def decide(
    column: Column, role: str, options: FileOptions, names: Collection[str], *, is_frame: bool
) -> Rules:
    """Infer the rules for reading ``column``, and warn about any ambiguous choice.

    ``role`` is the kind that the column must have, or `ANY` to infer the kind from the cells.
    ``names`` lists all requested columns, to which an option ``COLUMN=VALUE`` may refer.
    """
    usual = Rules(role, missing=MISSING, missing_ranges=column.declared, labels=column.labels)
    rules = with_options(usual, column.name, options, names)
    kind = NUMBER if role == OUTCOME else role
    if role == ANY:
        as_numbers = with_options(replace(usual, kind=NUMBER), column.name, options, names)
        kind = _kind(column.cleaned(as_numbers))
        if kind == NUMBER:
            rules = as_numbers
    # A DataFrame marks missing values with NaN, so its text "NA" is a real category.
    if kind == CATEGORY and is_frame and "NA" in column.cells:
        given = with_options(Rules(kind), column.name, options, names)
        rules = replace(rules, missing=[*given.missing, *(set(rules.missing) - {"na"})])
    rules = replace(rules, kind=kind)

    has_missing_na = "NA" in column.cells and "na" in rules.missing
    column = column.cleaned(rules)
    cells = list(column.present.values())
    if kind in (NUMBER, CATEGORY):
        cautions.of_labelled_codes(column.name, cells, column.labels)
    if kind == NUMBER and role == ANY:
        cautions.of_leading_zeros(column.name, cells)
    if kind == NUMBER:
        readings = filter(None, map(column.reading, cells))
        if column.is_duration or any(reading.unit == DAYS for reading in readings):
            cautions.note(column.name, "holds times, which count in days: 6:00 is 0.25.")
    if kind == CATEGORY:
        rules = replace(rules, categories=_categories(column))
        if has_missing_na:
            cautions.of_na_among_codes(column.name, rules.categories)
    return rules


def with_options(rules: Rules, name: str, options: FileOptions, names: Collection[str]) -> Rules:
    """Apply --keep, --missing, --zero and --first-year to the rules of the column ``name``."""
    kept, missing, zero_here, zero_everywhere = words_for(options, name, names)
    missing = [word for word in rules.missing if word not in Words.of(kept)] + missing
    zero = [*rules.zero, *zero_here]
    if rules.kind == OUTCOME:
        zero += zero_everywhere
    elif rules.kind == NUMBER:
        # A --zero value for all columns applies to a covariate only if it is not a number. A code
        # such as -1 may mean zero in the outcome, but be a real value of the covariate.
        zero += [w for w in zero_everywhere if not read_number(w) and w not in Words.of(missing)]
    first_year = options.first_year or rules.first_year
    return replace(rules, missing=missing, zero=zero, first_year=first_year)


def category_names(column: Column) -> dict[int, str]:
    """Return the category name of each non-missing distinct cell, keyed by the cell's index.

    If several codes share a value label, the code is appended, as in "Other (7)".
    """
    uses = Counter(column.labels.values())
    names = {}
    for place, cell in column.present.items():
        name = label_of(cell, column.labels) or label(cell)
        names[place] = f"{name} ({without_zeros(label(cell))})" if uses[name] > 1 else name
    return names


def _kind(column: Column) -> str:
    """Infer whether a column is `NUMBER`, `DATE` or `CATEGORY`.

    A column is numeric if at least half of its non-missing rows, or more than half of its distinct
    cells, are numbers. The same thresholds identify a column of dates. All other columns are
    categorical. So is any column that has an ordered dtype, or whose codes mostly have labels.
    """
    cells = column.present
    counts = np.bincount(column.places, minlength=len(column.cells))

    def are_most(places: list[int]) -> bool:
        return 2 * counts[places].sum() >= counts[list(cells)].sum() or 2 * len(places) > len(cells)

    if column.order:
        return CATEGORY
    # A column stays numeric if only a few of its values have labels, such as "80 or older".
    if column.labels:
        labels = [column.labels.get(label(cell), "") for cell in cells.values()]
        of_values = [text for text in labels if not says_missing(text)]
        if 2 * np.count_nonzero(of_values) > len(of_values):
            return CATEGORY
    if len(cells) >= _FEWEST_DATES and all(map(with_dashes, cells.values())):
        cautions.note(column.name, f"was read as dates, such as {column.where(min(cells))}.")
        return DATE
    if are_most([place for place, cell in cells.items() if column.reading(cell)]):
        return NUMBER
    if are_most([place for place, cell in cells.items() if is_date(cell)]):
        return DATE
    return CATEGORY


def _categories(column: Column) -> list[str]:
    """Return a column's categories in order.

    The order is the declared order if there is one. Otherwise the cells are sorted naturally, so
    that "5-9" precedes "10-14". Ordinary words that differ only in letter case are then merged
    under the most frequent spelling.
    """
    if column.order:
        return list(dict.fromkeys(column.order))
    names = category_names(column)
    rows = np.bincount(column.places)
    counts: Counter[str] = Counter()
    for place in sorted(names, key=lambda place: natural_key(label(column.cells[place]))):
        counts[names[place]] += rows[place]
    words = []
    codes = []
    for twins in case_twins(counts):
        if all(map(is_word, twins)):
            words.append(twins)
        else:
            codes.append(twins)
    for sets, done in ((words, "They were read as one category"), (codes, "They are kept apart")):
        if sets:
            example = " and ".join(map(repr, sets[0][:2]))
            note = f"has categories that differ only in case, such as {example}. {done}."
            cautions.note(column.name, note)
    rarer_spellings = {text for twins in words for text in twins[1:]}
    return [name for name in counts if name not in rarer_spellings]
