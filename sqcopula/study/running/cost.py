"""Whether a study is large enough for workers. This imports nothing, so it can be asked first."""

from collections.abc import Iterable

_SMALL = (
    600_000  # Rows; the paper's estimators fit them in about the time that workers need to start.
)
_OVERHEAD = 400  # A smaller sample costs as much as one of this size.


def is_small(work: Iterable[tuple[int, int, bool]]) -> bool:
    """Judge replications, given as their count, their n, and whether their cost is known."""
    return sum(count * max(n, _OVERHEAD) if known else _SMALL for count, n, known in work) < _SMALL
