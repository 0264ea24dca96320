"""Interactions: a forest that corrects the probabilities which the vines give.

Its leaves hold the mean of observed less predicted: for the occurrence part, of being zero; for the
magnitude part, of the residual lying below each of some normal scores. So it can mend a location,
a spread or a shape. Each tree sees half of the rows, and the other half says how far to follow the
forest, and whether it pays at all.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np
from scipy.special import ndtr, ndtri

from sqcopula.copulas.response import Response
from sqcopula.core import curves
from sqcopula.core.rows import spaced
from sqcopula.core.types import Booleans, Floats, Integers
from sqcopula.estimators.trees import add_leaves, grow_tree, leaf_means

_REACH = 4.0
_BOUNDS = np.linspace(-_REACH, _REACH, 33)
_TRUSTED = 2.0  # Leaves are too small to tell of levels beyond this normal score.
_FEW_TREES, _TREES = 12, 48
_PROMISE, _EVIDENCE = 0.3, 1.5  # In standard errors: to grow all the trees, and to keep them.
_LEAF, _MOST_LEAVES = 4, 600
_FEATURE_SHARE, _MOST_FEATURES = 0.8, 12
_FEWEST_ROWS, _MOST_ROWS, _MOST_PER_TREE = 40, 40_000, 6000


@dataclass(frozen=True)
class _Tree:
    """The nodes, as `grow_tree` gives them, and a row of values for each leaf."""

    nodes: Floats
    values: Floats


@dataclass(frozen=True)
class Forest:
    """The trees, how far they are followed, and the held-out evidence in standard errors."""

    trees: tuple[_Tree, ...]
    share: float
    evidence: float

    def threshold(self, features: Floats, threshold: Floats) -> Floats:
        """Correct the normal score of P(Y = 0 | x), of shape (rows, 1)."""
        return _corrected_threshold(threshold, self._change(features))

    def levels(self, features: Floats, knots: Floats) -> Floats:
        """Return the level of the vines' quantile that is each row's quantile at each knot."""
        table = _corrected_table(self._change(features))
        inner = np.broadcast_to(np.clip(knots, -_TRUSTED, _TRUSTED), (len(table), len(knots)))
        found = curves.invert(table, _REACH, np.arange(len(table), dtype=float), inner)
        spread = (found[:, -1:] - found[:, :1]) / (2 * _TRUSTED)
        return found + spread * (knots - inner)

    def _change(self, features: Floats) -> Floats:
        total, every = (
            np.zeros((len(features), self.trees[0].values.shape[1])),
            np.arange(len(features)),
        )
        for tree in self.trees:
            add_leaves(tree.nodes, tree.values, features, every, total)
        return total * (self.share / len(self.trees))


def fit_forest(
    residual: Response, features: Floats, units: Integers, *, brief: bool = False
) -> tuple[Forest | None, Callable[[], Response]]:
    """Return the forest if it pays, and a function for the held-out residuals that it leaves.

    Rows of one unit, such as a group, are held out together, lest trees learn who they are. A
    ``brief`` forest has few trees and passes no test: it repeats one that has, in a resample.
    """
    if len(features) < _FEWEST_ROWS or not units.any():
        return None, lambda: residual
    rows = spaced(len(features), _MOST_ROWS)
    used, known = residual.take(rows), np.ascontiguousarray(features[rows])
    misses, trees = _misses(used), list[_Tree]()
    total, count = np.zeros(misses.shape), np.zeros((len(rows), 1))
    growing = _grow(used, known, misses, units[rows])
    stages = [(_FEW_TREES, 0.0)] if brief else [(_FEW_TREES, _PROMISE), (_TREES, _EVIDENCE)]
    for size, needed in stages:
        for tree, seen in islice(growing, size - len(trees)):
            add_leaves(tree.nodes, tree.values, known, np.flatnonzero(~seen), total)
            count += ~seen[:, None]
            trees.append(tree)
        held_out = total / np.maximum(count, 1)
        share, evidence = _slope(held_out, misses, used.weights)
        if evidence < needed:
            return None, lambda: residual

    forest = Forest(tuple(trees), min(share, 0.98 if residual.above is None else 1.5), evidence)
    return forest, partial(_left_by, forest, residual, features, rows, held_out)


def _left_by(
    forest: Forest, residual: Response, features: Floats, rows: Integers, held_out: Floats
) -> Response:
    """Correct the residuals, each only by the trees that did not see its row."""
    change: Floats = forest.share * held_out
    if len(rows) < len(features):
        change, own = forest._change(features), change
        change[rows] = own
    if residual.above is not None:
        return residual.at(_corrected_threshold(residual.v[:, None], change)[:, 0])
    table, every = _corrected_table(change), np.arange(len(change), dtype=float)
    return residual.at(curves.evaluate(table, _REACH, every, residual.v[:, None])[:, 0])


def _misses(residual: Response) -> Floats:
    """Return, for each row and bound, whether it lies below, less the predicted chance of that."""
    v = np.clip(residual.v, -_REACH, _REACH)[:, None]
    if residual.above is not None:
        return ~residual.above[:, None] - ndtr(v)
    below = np.clip((_BOUNDS - v) / (_BOUNDS[1] - _BOUNDS[0]) + 0.5, 0, 1)
    if (rows := residual.censored) is not None:
        below[rows] = np.maximum(1 - ndtr(-_BOUNDS) / ndtr(-v[rows]), 0)
    return below - ndtr(_BOUNDS)


def _grow(
    residual: Response, features: Floats, misses: Floats, units: Integers
) -> Iterator[tuple[_Tree, Booleans]]:
    """Yield trees without end, each with the rows that it saw."""
    if residual.above is None:  # Splits look for differences in location and in spread.
        score = residual.at(np.clip(residual.v, -_REACH, _REACH)).location_score()[0]
        targets = np.column_stack([score, np.abs(score)])
    else:
        targets = np.column_stack([misses, np.zeros(len(misses))])
    rng, weights, columns = np.random.default_rng(0), residual.weights, features.T.copy()
    orders, share = columns.argsort(axis=1), min(0.5, _MOST_PER_TREE / len(features))
    leaf = max(_LEAF, round(share * len(features) / _MOST_LEAVES))
    tried = min(round(_FEATURE_SHARE * len(columns)), _MOST_FEATURES)
    while True:
        # Trees come in pairs with no row in common, so that every row is held out equally often.
        draw = (rng.permutation(units.max() + 1)[units] + 0.5) / (units.max() + 1)
        for seen in (draw < share, draw >= 1 - share):
            rows, seed = np.flatnonzero(seen if seen.any() else ~seen), int(rng.integers(2**31))
            nodes, leaves = grow_tree(columns, orders, rows, targets, weights, leaf, tried, seed)
            yield _Tree(nodes, leaf_means(leaves, misses, weights)), seen


def _slope(held_out: Floats, misses: Floats, weights: Floats) -> tuple[float, float]:
    """Regress the misses on their held-out predictions; return the slope, and it over its error."""
    products, squares = (held_out * misses).sum(axis=1), (held_out**2).sum(axis=1)
    slope = float(weights @ products / (weights @ squares + 1e-12))
    error = np.sqrt(np.sum((weights * (products - slope * squares)) ** 2)) + 1e-12
    return slope, float(weights @ products / error)


def _corrected_threshold(threshold: Floats, change: Floats) -> Floats:
    # A chance can shrink a hundredfold but not vanish.
    zero, positive = ndtr(threshold), ndtr(-threshold)
    change = np.clip(change, -0.99 * zero, 0.99 * positive)
    return np.where(threshold < 0, ndtri(zero + change), -ndtri(positive - change))


def _corrected_table(change: Floats) -> Floats:
    return curves.rising(ndtri(np.clip(ndtr(_BOUNDS) + change, 1e-9, 1 - 1e-9)))
