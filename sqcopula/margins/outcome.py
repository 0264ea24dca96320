"""The distribution of the non-zero outcomes: empirical quantiles, atoms and a Pareto tail."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from sqcopula.core.lookup import look_up, thinned
from sqcopula.core.rows import shuffled_ties
from sqcopula.core.types import Booleans, Floats, Integers
from sqcopula.margins.smoothing import smoothed_scores
from sqcopula.margins.tail import FEWEST, Tail, fit_tail, tail_size

_LARGEST_SCORE = 8.0  # The quantile table covers normal scores up to this absolute value.
_TAIL_NODES = 160
# The expected number of rows in the sample above `mean_cutoff`, the winsorising threshold for
# means.
_ROWS_ABOVE_CUTOFF = 0.01
_MOSTLY_TIED = 0.9  # If more than this share of the rows are tied, every value becomes an atom.


@dataclass(frozen=True)
class OutcomeMargin:
    """The quantile function of the non-zero outcomes, as a table indexed by normal score.

    A repeated outcome is an atom (a point mass), across which the quantile function is constant.

    Attributes
    ----------
    scores, values : ndarray
        Normal scores, and the outcome's quantile at each score. Both arrays are non-decreasing,
        and the distribution has no probability outside the range of ``values``.
    unit : float
        The rounding unit, of which every outcome is a multiple, or 0 if outcomes are not rounded.
    tail : Tail or None
        The Pareto upper tail, or None if the sample is too small or has an upper limit. A repeated
        largest outcome is taken as a sign of an upper limit.
    is_discrete : bool
        Whether much of the probability lies on atoms.
    mean_cutoff : float
        The winsorising threshold for computing means, as a normal score. On average, one row in a
        sample 100 times the size of the training sample exceeds this threshold.
    is_capped_by_lognormal : bool
        Whether a lognormal curve caps the quantiles above the largest uncensored outcome. The cap
        applies if the tail is censored and may have no finite mean.
    """

    scores: Floats
    values: Floats
    unit: float = 0.0
    tail: Tail | None = None
    is_discrete: bool = False
    mean_cutoff: float = _LARGEST_SCORE
    is_capped_by_lognormal: bool = False

    @classmethod
    def fit(
        cls,
        y: Floats,
        weights: Floats,
        beyond: float = 0.0,
        tail_rows: int | None = None,
    ) -> "OutcomeMargin":
        """Estimate the quantile function from sorted outcomes.

        Parameters
        ----------
        y, weights : ndarray
            The sorted outcomes, and their weights, which sum to the effective sample size.
        beyond : float
            The total weight of censored outcomes that are only known to exceed all of ``y``.
        tail_rows : int, optional
            The largest number of outcomes in the Pareto tail. The default is ``tail_size(len(y))``.
        """
        starts, counts = _runs(y)
        values = y[starts]
        total = weights.sum() + beyond
        masses = np.add.reduceat(weights, starts) / total
        tied_share = counts[counts > 1].sum() / len(y)
        is_atom = (counts > 1) | (tied_share > _MOSTLY_TIED)
        table = _empirical(values, masses, is_atom)
        if not is_atom.any() and not beyond:
            table = _Table(smoothed_scores(values, table.scores, total), values)

        unit = _unit(values, len(y))
        unrounded = y + unit * (_place_in_tie(starts, counts) - 0.5)
        size = min(tail_rows or tail_size(len(y)), len(y) - 1)
        tail = None
        if beyond or not _is_cap(counts):
            table, tail = _with_tail(table, unrounded, weights, size, beyond, total)
        median = y[len(y) // 2]
        is_capped = bool(beyond and tail and not tail.has_mean and median > 0)
        if is_capped:
            table = _below_lognormal(table, median, y[-1])
        # A sample with negative outcomes also gets a Pareto lower tail, unless its minimum is
        # repeated and is therefore treated as a lower limit.
        if y[0] < 0 and not _is_cap(counts[::-1]):
            mirrored, _ = _with_tail(
                table.mirrored(), -unrounded[::-1], weights[::-1], size, beyond=0, total=total
            )
            table = mirrored.mirrored()
        scores, values = thinned(table.scores, table.values)
        return cls(
            scores=scores,
            values=values,
            unit=unit,
            tail=tail,
            is_discrete=bool((masses[is_atom] ** 2).sum() > 0.01),
            mean_cutoff=-float(ndtri(_ROWS_ABOVE_CUTOFF / total)),
            is_capped_by_lognormal=is_capped,
        )

    def from_normal(self, z: Floats) -> Floats:
        """Return the outcomes whose normal scores are ``z``, rounded to multiples of ``unit``."""
        y = self.interpolate(z)
        if not self.unit:
            return y
        steps = np.floor(y / self.unit + 0.5)
        # Dividing by 1 / unit gives exact decimals: in floats, 3 / 10 == 0.3 but 3 * 0.1 != 0.3.
        per_one = round(1 / self.unit)
        y = steps / per_one if abs(per_one * self.unit - 1) < 1e-12 else steps * self.unit
        # y is clipped to the table's range only where the overshoot is a floating-point error.
        within = np.clip(y, self.values[0], self.values[-1])
        return np.where(np.abs(y - within) < 1e-6 * self.unit, within, y)

    def interpolate(self, z: Floats) -> Floats:
        """Return the outcomes whose normal scores are ``z``, without rounding them to ``unit``."""
        return look_up(lambda at: np.interp(at, self.scores, self.values), z)

    def to_normal(self, y: Floats) -> Floats:
        """Return the normal score of P(Y <= y), which is infinite outside the outcomes' range."""
        if self.unit:
            y = (np.floor(y / self.unit + 1e-9) + 0.5) * self.unit
        return np.where(
            y < self.values[0],
            -np.inf,
            np.where(y >= self.values[-1], np.inf, self.interpolated_score(y)),
        )

    def interpolated_score(self, y: Floats) -> Floats:
        """Return the normal scores of the outcomes ``y``, by inverting `interpolate`.

        An outcome outside the table's range gets the score of the nearest end of the table.
        """
        return look_up(lambda at: np.interp(at, self.values, self.scores), y)

    def round_up(self, y: Floats) -> Floats:
        """Round each positive amount to a value that the outcome can take, and set the rest to 0.

        An amount below the smallest outcome is raised to that outcome. An amount between two
        adjacent atoms becomes the lower atom. The result is a multiple of any rounding ``unit``.
        """
        return np.where(y > 0, self.from_normal(self.interpolated_score(y) - 1e-12), 0.0)

    def span(self, y: Floats) -> tuple[Floats, Floats]:
        """Return the lowest and highest normal score that `from_normal` maps to each outcome."""
        low = -np.interp(self.unit / 2 - y, -self.values[::-1], -self.scores[::-1])
        return low, self.interpolated_score(y + self.unit / 2)

    def fitted(self, y: Floats) -> Floats:
        """Return the normal scores of the sorted outcomes ``y``, with ties broken.

        A copula density needs a continuous response, so tied rows get distinct scores within the
        interval that `span` returns for their outcome. Ties are broken by a fixed pseudo-random
        order, so the result is reproducible.
        """
        starts, counts = _runs(y)
        lowest_scores, highest_scores = self.span(y[starts])
        low = ndtr(lowest_scores).repeat(counts)
        high = ndtr(highest_scores).repeat(counts)
        places = _place_in_tie(starts, counts)
        if len(starts) < len(y):
            places = places[shuffled_ties(y)]
        # A Pareto tail with a negative shape has a finite endpoint. An outcome beyond that endpoint
        # would get an extreme score and dominate the copula's likelihood, so the scores are clipped
        # at a bound that grows with the sample size.
        edge = ndtri(1 - 0.05 / (len(y) + 1))
        return np.clip(_score(low + places * (high - low)), -edge, edge)


class _Table(NamedTuple):
    scores: Floats
    values: Floats

    def mirrored(self) -> "_Table":
        """Return the quantile table of the negated outcome, -Y."""
        return _Table(-self.scores[::-1], -self.values[::-1])


def _runs(y: Floats) -> tuple[Integers, Integers]:
    """Return the first index and the count of each distinct value in a sorted sample."""
    starts = np.flatnonzero(np.append(True, y[1:] != y[:-1]))
    return starts, np.diff(starts, append=len(y))


def _empirical(values: Floats, masses: Floats, is_atom: Booleans) -> _Table:
    """Return the empirical quantile table of distinct values with the probabilities ``masses``.

    An atom y gets two entries, at the probabilities P(Y < y) and P(Y <= y). Any other value gets
    one entry, midway between these two probabilities.
    """
    upper = masses.cumsum()
    shares = np.column_stack([upper - masses, upper])
    shares[~is_atom] = (upper - masses / 2)[~is_atom, None]
    keep = np.column_stack([is_atom, np.ones_like(is_atom)])
    return _Table(_score(shares[keep]), np.repeat(values, 1 + is_atom))


def _score(shares: Floats) -> Floats:
    return np.clip(ndtri(np.clip(shares, 0, 1)), -_LARGEST_SCORE, _LARGEST_SCORE)


def _place_in_tie(starts: Integers, counts: Integers) -> Floats:
    """Return each row's relative position, between 0 and 1, within its group of tied rows.

    In a group of m rows, the positions are (k + 0.5) / m for k = 0, ..., m - 1.
    """
    return (np.arange(counts.sum()) - starts.repeat(counts) + 0.5) / counts.repeat(counts)


def _is_cap(counts: Integers) -> bool:
    """Return whether a sample's extreme value is repeated often enough to count as a hard limit.

    ``counts`` holds the frequencies of the sorted distinct values, with the extreme value last.
    That value must occur at least three times, or twice if none of the 19 values before it is
    repeated.
    """
    return bool(counts[-1] > 2 or (counts[-1] == 2 and (counts[-20:-1] == 1).all()))


def _with_tail(
    table: _Table,
    y: Floats,
    weights: Floats,
    most: int,
    beyond: float,
    total: float,
) -> tuple[_Table, Tail | None]:
    """Replace the highest quantiles of ``table`` by a Pareto tail, and return ``(table, tail)``.

    ``most`` is the maximum number of outcomes to which the tail is fitted. ``beyond`` is the weight
    of the censored rows that exceed all of ``y``, and ``total`` is the total weight, including
    ``beyond``. If no tail can be fitted, the table is unchanged and the tail is None.
    """
    fitted = fit_tail(y, weights, beyond, most)
    if fitted is None:
        return table, None
    tail, size = fitted
    scores, values = table
    # The tail is fitted to the `size` largest rows, but replaces the empirical quantiles of only
    # the top third of them. With censoring, it replaces only the `FEWEST` largest.
    replaced = FEWEST if beyond else size // 3
    share = (weights[-replaced:].sum() + beyond) / total
    nodes = np.linspace(-ndtri(share), _LARGEST_SCORE, _TAIL_NODES)
    joint = np.interp(nodes[0], scores, values)
    start = tail.survivals(np.array([joint]))[0] @ tail.shares
    outer = tail.quantile(max(start, 1e-9) * ndtr(-nodes[1:]) / share)
    body = (scores < nodes[0]) & (values <= joint)
    values = np.concatenate([values[body], [joint], np.maximum(outer, joint)])
    return _Table(np.append(scores[body], nodes), values), tail


def _below_lognormal(table: _Table, middle: float, last: float) -> _Table:
    """Bound the quantiles above the outcome ``last`` by a lognormal quantile function.

    The lognormal curve passes through the table's entries for the outcomes ``middle`` and ``last``.
    """
    scores, values = table
    middle_score, last_score = np.interp([middle, last], values, scores)
    sigma = np.log(last / middle) / (last_score - middle_score)
    with np.errstate(over="ignore"):
        lognormal = last * np.exp(sigma * np.maximum(scores - last_score, 0))
    return _Table(scores, np.minimum(values, lognormal))


def _unit(values: Floats, rows: int) -> float:
    """Return the step to which the outcomes were rounded, or 0 if they were not."""
    if len(values) < 2 or (rows == len(values) < 20):
        return 0.0
    sizes = np.unique(np.abs(values))
    smallest = np.diff(sizes, prepend=0).min()
    for guess in smallest / np.array([1, 2, 3, 4, 5, 10]):
        if sizes[-1] > 1e7 * guess:
            break
        unit = sizes[-1] / np.round(sizes[-1] / guess)
        if np.abs(sizes / unit - np.round(sizes / unit)).max() < 1e-6:
            return float(f"{unit:.14g}")
    return 0.0
