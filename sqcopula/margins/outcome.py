"""The distribution of the non-zero outcomes: their own quantiles, atoms, and a fitted tail."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from sqcopula.core.lookup import look_up, thinned
from sqcopula.core.rows import shuffled_ties
from sqcopula.core.types import Floats
from sqcopula.margins.smoothing import smoothed_scores
from sqcopula.margins.tail import FEWEST, Tail, fit_tail, tail_size

_END = 8.0  # The table's last normal score.
_TAIL_NODES = 160
_FAINT = 0.01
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
        starts = np.flatnonzero(np.append(True, y[1:] != y[:-1]))
        values, counts = y[starts], np.diff(starts, append=len(y))
        masses = np.add.reduceat(weights, starts) / (total := weights.sum() + beyond)
        tied, unit = counts[counts > 1].sum() / len(y), _unit(values, len(y))
        atoms = (counts > 1) | (tied > _MOSTLY_TIED)
        # An atom spans its ranks; any other value stands in their middle.
        upper = masses.cumsum()
        shares = np.column_stack([upper - masses, upper])
        shares[~atoms] = (upper - masses / 2)[~atoms, None]
        keep = np.column_stack([atoms, np.ones_like(atoms)])
        table = _score(shares[keep]), np.repeat(values, 1 + atoms)
        if not atoms.any() and not beyond:
            table = smoothed_scores(values, table[0], total), values

        spread = y + unit * (_place_in_tie(starts, counts) - 0.5)
        tail, size = None, min(tail_rows or tail_size(len(y)), len(y) - 1)
        if beyond or not _is_cap(counts):
            table, tail = _with_tail(table, spread, weights, size, beyond)
        is_capped = bool(beyond and tail and not tail.has_mean and y[len(y) // 2] > 0)
        if is_capped:
            table = _below_lognormal(table, y[len(y) // 2], y[-1])
        if y[0] < 0 and not _is_cap(counts[::-1]):  # Otherwise the smallest outcome is a floor.
            mirrored, _ = _with_tail(_mirror(table), -spread[::-1], weights[::-1], size, 0, total)
            table = _mirror(mirrored)
        is_discrete = bool((masses[atoms] ** 2).sum() > 0.01)
        mean_cutoff = -float(ndtri(_FAINT / total))
        return cls(*thinned(*table), unit, tail, is_discrete, mean_cutoff, is_capped)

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
        starts = np.flatnonzero(np.append(True, y[1:] != y[:-1]))
        counts = np.diff(starts, append=len(y))
        low, high = (ndtr(end).repeat(counts) for end in self.span(y[starts]))
        places = _place_in_tie(starts, counts)
        if len(starts) < len(y):
            places = places[shuffled_ties(y)]
        edge = ndtri(1 - 0.05 / (len(y) + 1))  # A row beyond a short tail stays within reach.
        return np.clip(_score(low + places * (high - low)), -edge, edge)


def _score(shares: Floats) -> Floats:
    return np.clip(ndtri(np.clip(shares, 0, 1)), -_END, _END)


def _place_in_tie(starts: np.ndarray, counts: np.ndarray) -> Floats:
    return (np.arange(counts.sum()) - starts.repeat(counts) + 0.5) / counts.repeat(counts)


def _is_cap(counts: np.ndarray) -> bool:
    """Tell whether the last value is repeated more than chance would have it."""
    return bool(counts[-1] > 2 or (counts[-1] == 2 and (counts[-20:-1] == 1).all()))


def _mirror(table: tuple[Floats, Floats]) -> tuple[Floats, Floats]:
    return -table[0][::-1], -table[1][::-1]


def _with_tail(
    table: tuple[Floats, Floats],
    y: Floats,
    weights: Floats,
    most: int,
    beyond: float,
    total: float = 0,
) -> tuple[tuple[Floats, Floats], Tail | None]:
    """Replace the top of the table by a fitted tail."""
    if (fitted := fit_tail(y, weights, beyond, most)) is None:
        return table, None
    (tail, size), (scores, values) = fitted, table
    # Most rows that the tail was fitted to keep their own quantiles, all the more under censoring.
    replaced = FEWEST if beyond else size // 3
    share = (weights[-replaced:].sum() + beyond) / (total or weights.sum() + beyond)
    nodes = np.linspace(-ndtri(share), _END, _TAIL_NODES)
    joint = np.interp(nodes[0], scores, values)
    start = tail.survivals(np.array([joint]))[0] @ tail.shares
    outer = tail.quantile(max(start, 1e-9) * ndtr(-nodes[1:]) / share)
    body = (scores < nodes[0]) & (values <= joint)
    values = np.concatenate([values[body], [joint], np.maximum(outer, joint)])
    return (np.append(scores[body], nodes), values), tail


def _below_lognormal(
    table: tuple[Floats, Floats], middle: float, last: float
) -> tuple[Floats, Floats]:
    """Keep the table past the last outcome below the lognormal curve through two outcomes."""
    scores, values = table
    middle_score, last_score = np.interp([middle, last], values, scores)
    sigma = np.log(last / middle) / (last_score - middle_score)
    with np.errstate(over="ignore"):
        lognormal = last * np.exp(sigma * np.maximum(scores - last_score, 0))
    return scores, np.minimum(values, lognormal)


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
