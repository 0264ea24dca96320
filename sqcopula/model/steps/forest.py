"""A random forest (Breiman 2001) that corrects the probabilities which the chain so far gives.

    P(residual <= b | x) = Phi(b) + share * mean over x's leaves of (1(residual <= b) - Phi(b))

So it can mend a location, a spread or a shape; for a binary response, b is each row's own bound.
Each tree sees half of the rows. The other half say whether to follow the forest, and how far.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
from scipy.special import ndtr, ndtri

from sqcopula.copulas.response import Response
from sqcopula.core import curves
from sqcopula.core.rows import row_codes, spaced
from sqcopula.core.types import Booleans, Floats, Integers
from sqcopula.model.chain import Covariates, SummaryRow, Training
from sqcopula.solvers.trees import add_leaves, grow_tree, leaf_means

_REACH = 4.0
_BOUNDS = np.linspace(-_REACH, _REACH, 33)
_KNOTS = np.linspace(-2, 2, 9)  # Leaves are too small to tell of levels beyond these scores.
_NEEDED_EVIDENCE = {12: 1.0, 48: 3.0}  # In standard errors, once so many trees are grown.
_LEAF = 4
_MOST_LEAVES = 600
_FEATURE_SHARE = 0.8
_MOST_FEATURES = 12
_FEWEST_UNITS = 40
_MOST_ROWS = 40_000
_MOST_PER_TREE = 6000
_LEAST_KEPT = 0.01  # A probability can shrink to this share of itself, but not vanish.


@dataclass(frozen=True)
class Forest:
    """The fitted step.

    Attributes
    ----------
    trees : tuple of (nodes, values)
        The nodes as `grow_tree` gives them, and a row of values for each leaf.
    share, evidence : float
        How far the trees are followed, and that share over its standard error.
    """

    trees: tuple[tuple[Floats, Floats], ...]
    share: float
    evidence: float

    def to_residual(self, scores: Floats, covariates: Covariates) -> Floats:
        """Return the normal scores of the corrected probabilities."""
        return _corrected(scores, self._change(covariates))

    def from_residual(self, residuals: Floats, covariates: Covariates) -> Floats:
        """Invert that, for a continuous response."""
        return _through(curves.evaluate, _quantile_table(self._change(covariates)), residuals)

    def summary(self, labels: Sequence[str]) -> Iterator[SummaryRow]:
        """Describe the step."""
        size = f"{len(self.trees)} trees, share {self.share:.2f}, held-out z = {self.evidence:.1f}"
        yield SummaryRow("(interactions)", "forest", size)

    def _change(self, covariates: Covariates) -> Floats:
        features = np.ascontiguousarray(covariates.scores)
        total = np.zeros((len(features), self.trees[0][1].shape[1]))
        for nodes, values in self.trees:
            add_leaves(nodes, values, features, np.arange(len(features)), total)
        return total * (self.share / len(self.trees))


def add_forest(training: Training) -> Training:
    """Add a forest if held-out rows clearly gain by it.

    The rows of a cluster or a group are held out together, or else those with equal covariates.
    Otherwise a tree would be praised for knowing a row's twin.
    """
    if not training.interactions or training.covariates.X.shape[1] < 2:
        return training
    rows = spaced(len(training.residual.v), _MOST_ROWS)
    sample = training.take(rows)
    units = row_codes(sample.covariates.X) if sample.units is None else _renumbered(sample.units)
    if units.max() + 1 < _FEWEST_UNITS:
        return training
    residual = sample.residual
    features = np.ascontiguousarray(sample.covariates.scores)
    misses = _misses(residual)
    growing = _grow(residual, features, misses, units, len(set(training.sources)))
    trees: list[tuple[Floats, Floats]] = []
    total = np.zeros(misses.shape)
    count = np.zeros((len(rows), 1))
    for size, needed in _NEEDED_EVIDENCE.items():
        for nodes, values, seen in islice(growing, size - len(trees)):
            add_leaves(nodes, values, features, np.flatnonzero(~seen), total)
            count += ~seen[:, None]
            trees.append((nodes, values))
        held_out = total / np.maximum(count, 1)
        share, evidence = _slope(held_out, misses, residual.weights, units)
        if evidence < needed:
            return training
    forest = Forest(tuple(trees), min(share, 1 - _LEAST_KEPT), evidence)
    # Later steps get residuals from those trees alone that did not see the row.
    scores = training.residual.v[:, None]
    residuals = scores.copy()
    if len(rows) < len(scores):
        residuals = forest.to_residual(scores, training.covariates)
    residuals[rows] = _corrected(scores[rows], forest.share * held_out)
    return training.with_step(forest, residuals[:, 0])


def _renumbered(units: Integers) -> Integers:
    return np.unique(units, return_inverse=True)[1]


def _misses(residual: Response) -> Floats:
    """Return, for each row and bound, whether it lies below, less the predicted chance of that."""
    v = np.clip(residual.v, -_REACH, _REACH)[:, None]
    if residual.above is not None:
        return ~residual.above[:, None] - ndtr(v)
    below = np.clip((_BOUNDS - v) / (_BOUNDS[1] - _BOUNDS[0]) + 0.5, 0, 1)
    if residual.censored is not None:
        rows = residual.censored
        below[rows] = np.maximum(1 - ndtr(-_BOUNDS) / ndtr(-v[rows]), 0)
    return below - ndtr(_BOUNDS)


def _grow(
    residual: Response, features: Floats, misses: Floats, units: Integers, covariates: int
) -> Iterator[tuple[Floats, Floats, Booleans]]:
    """Yield trees without end: their nodes, their leaves' values, and the rows that they saw."""
    if residual.above is None:  # Splits look for differences in location and in spread.
        score = residual.at(np.clip(residual.v, -_REACH, _REACH)).location_score()[0]
        targets = np.column_stack([score, np.abs(score)])
    else:
        targets = np.column_stack([misses, np.zeros(len(misses))])
    rng = np.random.default_rng(0)
    weights = residual.weights
    columns = features.T.copy()
    orders = columns.argsort(axis=1)
    share = min(0.5, _MOST_PER_TREE / len(features))
    leaf = max(_LEAF, round(share * len(features) / _MOST_LEAVES))
    tried = round(min(_FEATURE_SHARE, _MOST_FEATURES / covariates) * len(columns))
    while True:
        # Trees come in pairs with no row in common, so that every row is held out equally often.
        draw = (rng.permutation(units.max() + 1)[units] + 0.5) / (units.max() + 1)
        for seen in (draw < share, draw >= 1 - share):
            rows = np.flatnonzero(seen if seen.any() else ~seen)
            seed = int(rng.integers(2**31))
            nodes, leaves = grow_tree(columns, orders, rows, targets, weights, leaf, tried, seed)
            yield nodes, leaf_means(leaves, misses, weights), seen


def _slope(
    held_out: Floats, misses: Floats, weights: Floats, units: Integers
) -> tuple[float, float]:
    """Regress the misses on their held-out predictions; return the slope, and it over its error."""
    products = (held_out * misses).sum(axis=1)
    squares = (held_out**2).sum(axis=1)
    slope = float(weights @ products / (weights @ squares + 1e-12))
    error = np.linalg.norm(np.bincount(units, weights * (products - slope * squares))) + 1e-12
    return slope, float(weights @ products / error)


def _corrected(scores: Floats, change: Floats) -> Floats:
    if change.shape[1] > 1:
        return _through(curves.invert, _quantile_table(change), scores)
    below = ndtr(scores)
    above = ndtr(-scores)
    change = np.clip(change, (_LEAST_KEPT - 1) * below, (1 - _LEAST_KEPT) * above)
    return np.where(scores < 0, ndtri(below + change), -ndtri(above - change))


def _quantile_table(change: Floats) -> Floats:
    """Return each row's corrected quantiles at the knots, and at one more knot on either side."""
    corrected = curves.rising(ndtri(np.clip(ndtr(_BOUNDS) + change, 1e-9, 1 - 1e-9)))
    knots = np.broadcast_to(_KNOTS, (len(change), len(_KNOTS)))
    table = curves.invert(corrected, _REACH, np.arange(len(change), dtype=float), knots)
    step = (table[:, -1:] - table[:, :1]) / (len(_KNOTS) - 1)  # The tails go on at the mean slope.
    return np.hstack([table[:, :1] - step, table, table[:, -1:] + step])


def _through(look_up: curves.LookUp, table: Floats, values: Floats) -> Floats:
    reach = 2 * _KNOTS[-1] - _KNOTS[-2]
    return look_up(table, reach, np.arange(len(table), dtype=float), values)
