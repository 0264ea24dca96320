"""Numbers that probably stand for "missing". They are only pointed out, never dropped."""

import re

import pandas as pd

_NINES = re.compile(r"-?(9+[5-9]|8{3,}|7{3,})(\.9+)?")
_SAYS_MISSING = re.compile(
    r"(?i)missing|refus|don.?t know|do not know|unknown|inapplicable|no answer"
    r"|not (ascertained|applicable|asked|stated|in universe)|\bniu\b|\bn/?a\b|\bdk\b"
)


def suspected_codes(values: pd.Series) -> list[float]:
    """Return the values that lie apart from the rest, and look like a survey's codes."""
    counts = values.value_counts().sort_index()
    return sorted({*_runs_of_nines(counts), *_stray_negatives(counts)})


def says_missing(label: str) -> bool:
    """Tell whether a code's label means that there is no value."""
    return bool(_SAYS_MISSING.search(label))


def _runs_of_nines(counts: pd.Series) -> list[float]:
    ends = {*counts.index[:4], *counts.index[-5:]}
    odd = [value for value in ends if _NINES.fullmatch(f"{value:.10g}")]
    rest = counts.index.difference(odd)
    if len(rest) < 2:
        return []

    def stands_out(value: float) -> bool:
        gap = max(value - rest[-1], rest[0] - value) / (rest[-1] - rest[0])
        repeated = counts[value] > 1
        if abs(value) < 99 and counts[value] > counts.sum() / 5:  # So common a 95 is a value.
            return False
        heaped = repeated and gap > 0 and value >= 999 and counts.median() == 1
        return bool(heaped or gap > (0.25 if repeated else 2))

    return list(filter(stands_out, odd))


def _stray_negatives(counts: pd.Series) -> list[float]:
    """Return a few negative whole numbers, unless they continue the scale of the others."""
    negative = counts[counts.index < 0]
    others = counts[counts.index >= 0]
    few = 0 < len(negative) <= 5 and len(others) > 1 and negative.sum() < others.sum()
    if not few or (negative.index % 1).any():
        return []
    unbroken = others.index[0] == 0 and negative.index[0] >= -len(negative) - 1
    symmetric = others.index[-1] <= -2 * negative.index[0]  # A rating, as from -2 to 2.
    thinning = negative.max() <= others.iloc[:3].max() < others.max() / 2  # As temperatures do.
    return [] if unbroken and (symmetric or thinning) else list(negative.index)
