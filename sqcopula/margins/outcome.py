"""The distribution of the non-zero outcomes: their own quantiles, atoms, and a fitted tail."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from sqcopula.core.lookup import look_up, thinned
from sqcopula.core.rows import shuffled_ties
from sqcopula.core.types import Booleans, Floats, Integers
from sqcopula.margins.smoothing import smoothed_scores
from sqcopula.margins.tail import FEWEST, Tail, fit_tail, tail_size

_END = 8.0  # The table's last normal score.
_TAIL_NODES = 160
_FAINT = 0.01  # Rows that a sample is expected to have beyond `mean_cutoff`.
_MOSTLY_TIED = 0.9


@dataclass(frozen=True)
class OutcomeMargin:
    """A quantile function, tabulated by normal score. It is level across an atom.

    Attributes
    ----------
    scores, values : ndarray
        The table. Neither falls, and no outcome lies outside its values.
    unit : float
        All outcomes are multiples of this, unless it is 0.
    tail : Tail or None
        None if the largest outcome is a cap, or the sample is tiny.
    is_discrete : bool
        Whether atoms hold much of the mass.
    mean_cutoff : float
        The score that a sample a hundred times as large would reach. Means look no further.
    is_capped_by_lognormal : bool
        Whether censoring hides so much of the tail that it is kept below a lognormal one.
    """

    scores: Floats
    values: Floats
    unit: float = 0.0
    tail: Tail | None = None
    is_discrete: bool = False
    mean_cutoff: float = _END
    is_capped_by_lognormal: bool = False

    @classmethod
    def fit(
        cls,
        y: Floats,
        weights: Floats,
        beyond: float = 0.0,
        tail_rows: int | None = None,
    ) -> "OutcomeMargin":
        """Tabulate sorted outcomes.

        Parameters
        ----------
        y, weights : ndarray
            The sample, and weights that add up to its effective size.
        beyond : float
            The weight of further outcomes that are only known to exceed all these.
        tail_rows : int, optional
            How many of the largest outcomes the tail may be fitted to, if not `tail_size`.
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
        if y[0] < 0 and not _is_cap(counts[::-1]):  # Otherwise the smallest outcome is a floor.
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
            mean_cutoff=-float(ndtri(_FAINT / total)),
            is_capped_by_lognormal=is_capped,
        )

    def from_normal(self, z: Floats) -> Floats:
        """Return the outcomes that have these normal scores."""
        y = self.interpolate(z)
        if not self.unit:
            return y
        steps = np.floor(y / self.unit + 0.5)
        per_one = round(1 / self.unit)  # 3 / 10 is the 0.3 that users wrote, and 3 * 0.1 is not.
        y = steps / per_one if abs(per_one * self.unit - 1) < 1e-12 else steps * self.unit
        within = np.clip(y, self.values[0], self.values[-1])  # An end may be a last digit off.
        return np.where(np.abs(y - within) < 1e-6 * self.unit, within, y)

    def interpolate(self, z: Floats) -> Floats:
        """Like `from_normal`, but without rounding to the unit."""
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
        """Invert `interpolate`; outside the outcomes' range, give the score of its end."""
        return look_up(lambda at: np.interp(at, self.values, self.scores), y)

    def round_up(self, y: Floats) -> Floats:
        """Return the next outcome that can occur, for each positive amount."""
        return np.where(y > 0, self.from_normal(self.interpolated_score(y) - 1e-12), 0.0)

    def span(self, y: Floats) -> tuple[Floats, Floats]:
        """Return the lowest and the highest score that gives each of these outcomes."""
        low = -np.interp(self.unit / 2 - y, -self.values[::-1], -self.scores[::-1])
        return low, self.interpolated_score(y + self.unit / 2)

    def fitted(self, y: Floats) -> Floats:
        """Return a score for each of the sorted outcomes.

        A copula density needs a continuous response, so tied rows are spread over their span. One
        fixed shuffle does that, and the same sorted rows always get the same scores.
        """
        starts, counts = _runs(y)
        lowest_scores, highest_scores = self.span(y[starts])
        low = ndtr(lowest_scores).repeat(counts)
        high = ndtr(highest_scores).repeat(counts)
        places = _place_in_tie(starts, counts)
        if len(starts) < len(y):
            places = places[shuffled_ties(y)]
        edge = ndtri(1 - 0.05 / (len(y) + 1))  # A row beyond a short tail stays within reach.
        return np.clip(_score(low + places * (high - low)), -edge, edge)


class _Table(NamedTuple):
    scores: Floats
    values: Floats

    def mirrored(self) -> "_Table":
        """Return the table of -Y."""
        return _Table(-self.scores[::-1], -self.values[::-1])


def _runs(y: Floats) -> tuple[Integers, Integers]:
    """Return where each distinct value of a sorted sample starts, and how often it occurs."""
    starts = np.flatnonzero(np.append(True, y[1:] != y[:-1]))
    return starts, np.diff(starts, append=len(y))


def _empirical(values: Floats, masses: Floats, is_atom: Booleans) -> _Table:
    """Tabulate a sample. An atom spans its ranks; any other value stands in their middle."""
    upper = masses.cumsum()
    shares = np.column_stack([upper - masses, upper])
    shares[~is_atom] = (upper - masses / 2)[~is_atom, None]
    keep = np.column_stack([is_atom, np.ones_like(is_atom)])
    return _Table(_score(shares[keep]), np.repeat(values, 1 + is_atom))


def _score(shares: Floats) -> Floats:
    return np.clip(ndtri(np.clip(shares, 0, 1)), -_END, _END)


def _place_in_tie(starts: Integers, counts: Integers) -> Floats:
    """Spread the rows of each tie evenly between 0 and 1."""
    return (np.arange(counts.sum()) - starts.repeat(counts) + 0.5) / counts.repeat(counts)


def _is_cap(counts: Integers) -> bool:
    """Tell whether the last value is repeated more than chance would have it."""
    return bool(counts[-1] > 2 or (counts[-1] == 2 and (counts[-20:-1] == 1).all()))


def _with_tail(
    table: _Table,
    y: Floats,
    weights: Floats,
    most: int,
    beyond: float,
    total: float,
) -> tuple[_Table, Tail | None]:
    """Replace the top of the table by a fitted tail."""
    fitted = fit_tail(y, weights, beyond, most)
    if fitted is None:
        return table, None
    tail, size = fitted
    scores, values = table
    # Most rows that the tail was fitted to keep their own quantiles, all the more under censoring.
    replaced = FEWEST if beyond else size // 3
    share = (weights[-replaced:].sum() + beyond) / total
    nodes = np.linspace(-ndtri(share), _END, _TAIL_NODES)
    joint = np.interp(nodes[0], scores, values)
    start = tail.survivals(np.array([joint]))[0] @ tail.shares
    outer = tail.quantile(max(start, 1e-9) * ndtr(-nodes[1:]) / share)
    body = (scores < nodes[0]) & (values <= joint)
    values = np.concatenate([values[body], [joint], np.maximum(outer, joint)])
    return _Table(np.append(scores[body], nodes), values), tail


def _below_lognormal(table: _Table, middle: float, last: float) -> _Table:
    """Keep the table past the last outcome below the lognormal curve through two outcomes."""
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
