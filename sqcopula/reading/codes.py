"""Detecting numbers, such as 999 or -9, that probably code a missing value.

Suspected codes are reported to the user, and are never dropped automatically.
"""

import re

import pandas as pd

_NINES = re.compile(r"-?(9+[5-9]|8{3,}|7{3,})(\.9+)?")
_SAYS_MISSING = re.compile(
    r"(?i)missing|refus|don.?t know|do not know|unknown|inapplicable|no answer"
    r"|not (ascertained|applicable|asked|stated|in universe)|\bniu\b|\bn/?a\b|\bdk\b"
)


def suspected_codes(values: pd.Series) -> list[float]:
    """Return the outliers, such as 999 or -9, that look like a survey's missing-value codes."""
    counts = values.value_counts().sort_index()
    return sorted({*_runs_of_nines(counts), *_stray_negatives(counts)})


def says_missing(label: str) -> bool:
    """Tell whether a value label, such as "Refused" or "Don't know", denotes a missing value."""
    return bool(_SAYS_MISSING.search(label))


def _runs_of_nines(counts: pd.Series) -> list[float]:
    ends = {*counts.index[:4], *counts.index[-5:]}
    candidates = [value for value in ends if _NINES.fullmatch(f"{value:.10g}")]
    rest = counts.index.difference(candidates)
    if len(rest) < 2:
        return []

    def stands_out(value: float) -> bool:
        gap = max(value - rest[-1], rest[0] - value) / (rest[-1] - rest[0])
        repeated = counts[value] > 1
        # A value such as 95 is treated as real data if it occurs in more than 20% of the rows.
        if abs(value) < 99 and counts[value] > counts.sum() / 5:
            return False
        heaped = repeated and gap > 0 and value >= 999 and counts.median() == 1
        return bool(heaped or gap > (0.25 if repeated else 2))

    return list(filter(stands_out, candidates))


def _stray_negatives(counts: pd.Series) -> list[float]:
    """Return a column's negative values if they look like missing-value codes, such as -9.

    The negative values must be integers, take at most five distinct values, and occur in fewer rows
    than the non-negative values. Negative values that seem to belong to the column's own scale, as
    in ratings from -2 to 2, are not returned.
    """
    negative = counts[counts.index < 0]
    others = counts[counts.index >= 0]
    few = 0 < len(negative) <= 5 and len(others) > 1 and negative.sum() < others.sum()
    if not few or (negative.index % 1).any():
        return []
    unbroken = others.index[0] == 0 and negative.index[0] >= -len(negative) - 1
    # A range that is roughly symmetric about zero suggests a rating scale, such as -2 to 2.
    symmetric = others.index[-1] <= -2 * negative.index[0]
    # If the frequencies decrease towards zero and stay low below zero, the negative values are
    # probably a real lower tail, as with temperatures.
    thinning = negative.max() <= others.iloc[:3].max() < others.max() / 2
    return [] if unbroken and (symmetric or thinning) else list(negative.index)
