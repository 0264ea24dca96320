"""The parametric simplex method for regression quantiles (Koenker and d'Orey 1987).

A solution is a plane through p basic rows. It is optimal at level tau if weights in [0, w] on the
basic rows, with w on the rows above it, balance ``(1 - tau) * sum(w * x)``. As that target moves,
a basic row's weight reaches a bound and the row leaves; the plane then tilts until it meets a new
row.

Searching all m rows at each of O(m) pivots would cost O(m ** 2). So rows are kept in nested windows
by their distance from the plane. While the plane stays within a window's radius, no row outside
the window can be met, and the exact path costs about O(m log m).
"""

import numpy as np

from sqcopula.core.compiled import FLOATS, INTEGERS, MATRIX, helper, inlined, kernel
from sqcopula.core.types import Floats, Integers

_WINDOW_GROWTH = 6
_SAMPLE = 36  # Rows from which a window's radius is chosen.
_REFRESH = 64  # Pivots between fresh inversions of the basis, which shed rounding errors.


@inlined
def _dot(X: Floats, row: int, vector: Floats) -> float:
    total = 0.0
    for j in range(len(vector)):
        total += X[row, j] * vector[j]
    return total


@inlined
def _apply(matrix: Floats, vector: Floats, out: Floats) -> None:
    for i in range(len(out)):
        out[i] = _dot(matrix, i, vector)


@helper
def _leaving(duals: Floats, rates: Floats, weights: Floats, basis: Integers) -> tuple[int, float]:
    """Return the basic row whose weight first reaches a bound, and how soon."""
    first, soonest = 0, np.inf
    for k in range(len(basis)):
        if abs(rates[k]) > 1e-9:
            room = weights[basis[k]] - duals[k] if rates[k] > 0 else duals[k]
            time = max(room, 0.0) / abs(rates[k])
            if time < soonest:
                first, soonest = k, time
    return first, soonest


@helper
def _entering(
    X: Floats, y: Floats, norms: Floats, sides: Floats, rows: Integers, beta: Floats, tilt: Floats
) -> tuple[int, float]:
    """Return the first of the rows that the plane meets as it tilts, and the step to it."""
    size = 0.0
    for entry in tilt:
        size += entry * entry
    parallel = 1e-9 * np.sqrt(size)
    first, shortest = -1, np.inf
    for row in rows:
        speed = sides[row] * _dot(X, row, tilt)
        gap = sides[row] * (y[row] - _dot(X, row, beta))
        if (gap < shortest * speed) & (speed > parallel * norms[row]):
            first, shortest = row, gap / speed
    return first, max(shortest, 0.0)


@helper
def _narrow(
    X: Floats, y: Floats, norms: Floats, rows: Integers, beta: Floats, keep: int, out: Integers
) -> tuple[int, float]:
    """Copy about ``keep`` rows, all those within a radius of the plane; return count and radius."""
    sample = np.empty(_SAMPLE)
    for i in range(_SAMPLE):
        row = rows[i * len(rows) // _SAMPLE]
        sample[i] = abs(y[row] - _dot(X, row, beta)) / norms[row]
    count, radius = 0, 0.0
    for _ in range(min(_SAMPLE * keep // len(rows), _SAMPLE - 1) + 1):
        nearest = 0
        for i in range(_SAMPLE):
            nearest = i if sample[i] < sample[nearest] else nearest
        radius, sample[nearest] = sample[nearest], np.inf
    for row in rows:
        out[count] = row
        count += abs(y[row] - _dot(X, row, beta)) <= radius * norms[row]
    return count, radius


@helper
def _within(
    centres: Floats, radii: Floats, level: int, beta: Floats, tilt: Floats, step: float
) -> bool:
    """Tell whether the step stays inside the radius of this window and of all wider ones."""
    for window in range(level, len(radii)):
        distance = 0.0
        for j in range(len(beta)):
            distance += (beta[j] + step * tilt[j] - centres[window, j]) ** 2
        if not distance < radii[window] ** 2:
            return False
    return True


@helper
def _exchange(inverse: Floats, x: Floats, k: int, work: Floats) -> None:
    """Update the transposed inverse of the basis when x replaces its k-th row."""
    _apply(inverse, x, work)
    for j in range(len(x)):
        inverse[k, j] /= work[k]
        for i in range(len(x)):
            if i != k:
                inverse[i, j] -= work[i] * inverse[k, j]


@helper
def _invert(X: Floats, basis: Integers, inverse: Floats) -> None:
    """Set the transposed inverse of the basis, by exchanging its rows into the identity."""
    p = len(basis)
    work, places, scratch = np.empty(p), np.zeros(p, np.intp), np.zeros((p, p))
    for k in range(p):
        scratch[k, k], places[k] = 1.0, -1
    for k in range(p):
        _apply(scratch, X[basis[k]], work)
        pivot = -1
        for i in range(p):
            if places[i] < 0 and (pivot < 0 or abs(work[i]) > abs(work[pivot])):
                pivot = i
        _exchange(scratch, X[basis[k]], pivot, work)
        places[pivot] = k
    for i in range(p):
        for j in range(p):
            inverse[places[i], j] = scratch[i, j]


@kernel(MATRIX, FLOATS, FLOATS, FLOATS, INTEGERS, FLOATS, FLOATS, FLOATS, INTEGERS)
def walk(
    X: Floats,
    y: Floats,
    weights: Floats,
    sides: Floats,
    basis: Integers,
    start: Floats,
    end: Floats,
    exact: Floats,
    sizes: Integers,
) -> tuple[Floats, Floats]:
    """Follow the optimal plane while the target moves in a straight line from start to end.

    Parameters
    ----------
    X, y, weights : ndarray
        A design of full rank, outcomes in general position, and positive weights.
    sides, basis : ndarray
        The plane that is optimal at the start: +1 for rows above it, -1 below and 0 on it, and the
        rows on it. Both are updated in place.
    start, end : ndarray
        The targets.
    exact : ndarray
        The outcomes from which coefficients are reported.
    sizes : ndarray
        The sizes of the windows, from `window_sizes`.

    Returns
    -------
    times, coefficients : ndarray
        For each plane, the fraction of the way at which it stops being optimal. The last is 1,
        unless rounding errors stopped the walk.
    """
    m, p = X.shape
    windows, counts, norms = np.empty((len(sizes), m), np.intp), sizes.copy(), np.empty(m)
    centres, radii = np.zeros((len(sizes) - 1, p)), np.zeros(len(sizes) - 1)
    beta, tilt, duals, rates = np.empty(p), np.empty(p), np.empty(p), np.empty(p)
    balance, drift = start.copy(), start.copy()
    for j in range(p):
        drift[j] = end[j] - start[j]
    for row in range(m):
        windows[-1, row] = row
        norms[row] = np.sqrt(_dot(X, row, X[row]))
        for j in range(p):
            balance[j] -= (sides[row] > 0) * weights[row] * X[row, j]
    path, time, count, level = np.zeros((2 * m + 16, p + 1)), 0.0, 0, len(radii)
    inverse = np.empty((p, p))
    while count < 200 * (m + p):
        if count % _REFRESH == 0:
            _invert(X, basis, inverse)
        if count == len(path):
            path, earlier = np.zeros((2 * count, p + 1)), path
            for i in range(count):
                for j in range(p + 1):
                    path[i, j] = earlier[i, j]
        for j in range(p):
            beta[j] = 0.0
            for k in range(p):
                beta[j] += inverse[k, j] * y[basis[k]]
                path[count, j + 1] += inverse[k, j] * exact[basis[k]]
        for inner in range(level - 1, -1, -1):
            rows = windows[inner + 1, : counts[inner + 1]]
            counts[inner], radii[inner] = _narrow(
                X, y, norms, rows, beta, sizes[inner], windows[inner]
            )
            for j in range(p):
                centres[inner, j] = beta[j]

        _apply(inverse, balance, duals)
        _apply(inverse, drift, rates)
        k, wait = _leaving(duals, rates, weights, basis)
        time = path[count, 0] = min(time + wait, 1.0)
        count += 1
        if time == 1.0:
            break

        side = 1.0 if rates[k] > 0 else -1.0
        for j in range(p):
            tilt[j] = -side * inverse[k, j]
        for level in range(len(sizes)):
            new, step = _entering(X, y, norms, sides, windows[level, : counts[level]], beta, tilt)
            if _within(centres, radii, level, beta, tilt, step):
                break
        if new < 0:
            break
        old = basis[k]
        for j in range(p):
            balance[j] += wait * drift[j] - (side > 0) * weights[old] * X[old, j]
            balance[j] += (sides[new] > 0) * weights[new] * X[new, j]
        sides[old], sides[new], basis[k] = side, 0.0, new
        _exchange(inverse, X[new], k, duals)
    return path[:count, 0], path[:count, 1:]


def window_sizes(rows: int, columns: int) -> Integers:
    """Return the sizes of the nested windows; the last holds every row."""
    sizes = [24 * columns]
    while sizes[-1] * 3 < rows:
        sizes.append(sizes[-1] * _WINDOW_GROWTH)
    return np.array([*sizes[:-1], rows])
