"""The parametric simplex method for regression quantiles (Koenker and d'Orey 1987).

With m rows and p coefficients, a solution is a regression plane that passes through p rows, called
the basic rows. Let x_i be the covariates of row i and w_i its weight. The plane is optimal at the
quantile level tau if there are dual variables d_i such that

    sum_i d_i x_i = (1 - tau) sum_i w_i x_i,

where d_i = w_i for rows above the plane, d_i = 0 for rows below, and 0 <= d_i <= w_i for basic
rows. The right-hand side is called the target. As the target moves, the dual variable of a basic
row reaches a bound, and that row leaves the basis. The plane then tilts until it meets another row,
which enters the basis. This exchange is a pivot.

Searching all m rows at each of O(m) pivots would cost O(m ** 2). The search is therefore limited to
nested subsets of the rows, called windows. A window holds the rows within a given distance (its
radius) of the plane. No row outside a window can enter the basis until the coefficients have moved
by that radius. The exact solution path then costs about O(m log m).
"""

import numpy as np

from sqcopula.core.compiled import FLOATS, INTEGERS, MATRIX, helper, inlined, kernel, spliced
from sqcopula.core.types import Floats, Integers

# The path covers the quantile levels from EDGE to 1 - EDGE, because the solution is not unique at
# the levels 0 and 1.
EDGE = 1e-7
# The ratio between the sizes of successive nested windows of rows.
_WINDOW_GROWTH = 4
# The number of rows that are sampled to choose a window's radius.
_RADIUS_SAMPLE = 36
# The number of pivots after which the basis matrix is inverted from scratch, so that rounding
# errors do not accumulate.
_REINVERT_EVERY = 64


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
    """Return the position in ``basis`` of the row that leaves next, and the time until it leaves.

    Time runs from 0 to 1 as the target moves from its start to its end (see `_walk`). The dual
    variable of basic row k changes by ``rates[k]`` per unit of time. A row leaves the basis when
    its dual variable reaches 0 or the row's weight.
    """
    first = 0
    soonest = np.inf
    for k in range(len(basis)):
        if abs(rates[k]) > 1e-9:
            room = weights[basis[k]] - duals[k] if rates[k] > 0 else duals[k]
            time = max(room, 0.0) / abs(rates[k])
            if time < soonest:
                first = k
                soonest = time
    return first, soonest


@inlined
def _combine(tables: Floats, level: int, count: int, vector: Floats, out: Floats) -> None:
    """Set ``out[:count]`` to ``vector @ tables[level, :len(vector), :count]``.

    The inner loops run over contiguous memory, so the compiler can vectorise them.
    """
    for i in range(count):
        out[i] = tables[level, 0, i] * vector[0]
    for j in range(1, len(vector)):
        factor = vector[j]
        for i in range(count):
            out[i] += tables[level, j, i] * factor


@helper
def _entering(
    gaps: Floats, speeds: Floats, sides: Floats, rows: Integers, tilt: Floats
) -> tuple[int, float]:
    """Return the row that enters the basis, and the step along ``tilt`` at which the row enters.

    The entering row is the first of ``rows`` that the tilting plane meets, or -1 if the plane meets
    no row. ``gaps`` holds the rows' scaled residuals, and ``speeds`` holds the rates at which the
    residuals decrease. ``gaps`` is overwritten.
    """
    size = 0.0
    for j in range(len(tilt)):
        size += tilt[j] ** 2
    parallel = 1e-9 * np.sqrt(size)
    # The divisions are done in a separate loop without branches, which the compiler can vectorise.
    for i in range(len(rows)):
        gaps[i] /= speeds[i]
    first = -1
    shortest = np.inf
    for i in range(len(rows)):
        step = gaps[i] if sides[np.uintp(rows[i])] * speeds[i] > parallel else np.inf
        if step < shortest:
            first = i
            shortest = step
    row = rows[first] if first >= 0 else -1
    return row, max(shortest, 0.0)


@helper
def _narrow(
    tables: Floats, windows: Integers, level: int, gaps: Floats, keep: int, sample: Floats
) -> tuple[int, float]:
    """Fill window ``level`` with the rows nearest to the plane, and return its size and radius.

    About ``keep`` rows are selected from the next wider window, ``level + 1``. ``gaps`` holds the
    signed distances of that wider window's rows from the plane.
    """
    for i in range(_RADIUS_SAMPLE):
        sample[i] = abs(gaps[i * len(gaps) // _RADIUS_SAMPLE])
    count = 0
    radius = 0.0
    rank = min(_RADIUS_SAMPLE * keep // len(gaps), _RADIUS_SAMPLE - 1)
    for i in range(_RADIUS_SAMPLE):
        nearer = 0
        for k in range(_RADIUS_SAMPLE):
            nearer += sample[k] < sample[i]
        if nearer <= rank:
            radius = max(radius, sample[i])
    for i in range(len(gaps)):
        windows[level, np.uintp(count)] = i
        count += abs(gaps[i]) <= radius
    for j in range(tables.shape[1]):
        for i in range(count):
            tables[level, j, i] = tables[level + 1, j, np.uintp(windows[level, i])]
    for i in range(count):
        windows[level, i] = windows[level + 1, np.uintp(windows[level, i])]
    return count, radius


@helper
def _within(
    centres: Floats, radii: Floats, level: int, beta: Floats, tilt: Floats, step: float
) -> bool:
    """Return whether window ``level`` and all wider windows remain valid after a step.

    A window remains valid if the new coefficients, ``beta + step * tilt``, are within the window's
    radius of its centre. If all these windows remain valid, no row outside window ``level`` can
    enter the basis during the step.
    """
    for window in range(level, len(radii)):
        distance = 0.0
        for j in range(len(beta)):
            distance += (beta[j] + step * tilt[j] - centres[window, j]) ** 2
        if not distance < radii[window] ** 2:
            return False
    return True


@helper
def _exchange(inverse: Floats, x: Floats, k: int, work: Floats) -> None:
    """Update ``inverse`` in place after row k of the basis matrix is replaced by x.

    ``inverse`` is the transposed inverse of the basis matrix.
    """
    _apply(inverse, x, work)
    for j in range(len(x)):
        inverse[k, j] /= work[k]
        for i in range(len(x)):
            if i != k:
                inverse[i, j] -= work[i] * inverse[k, j]


@helper
def _invert(X: Floats, basis: Integers, inverse: Floats) -> None:
    """Compute the transposed inverse of the basis matrix ``X[basis]``, and store it in ``inverse``.

    The basic rows replace the rows of an identity matrix one at a time. For numerical stability,
    each replacement uses the largest available pivot element.
    """
    p = len(basis)
    work = np.empty(p)
    places = np.zeros(p, np.intp)
    scratch = np.zeros((p, p))
    for k in range(p):
        scratch[k, k] = 1.0
        places[k] = -1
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


@spliced
def _start(X: Floats, y: Floats, sides: Floats, basis: Integers, inverse: Floats) -> None:
    """Choose a well-conditioned initial basis, and record each row's side of the resulting plane.

    Early rows are preferred, because they have the lowest outcomes if ``y`` is sorted. The results
    are written to ``basis``, ``inverse`` and ``sides``.
    """
    m, p = X.shape
    work = np.empty(p)
    for k in range(p):
        for j in range(p):
            inverse[k, j] = k == j
    for k in range(p):
        best = -1.0
        for j in range(p):
            work[j] = inverse[k, j]
        for row in range(m):
            size = abs(_dot(X, row, work)) / (row + 2 * p)
            if size > best:
                best = size
                basis[k] = row
        _exchange(inverse, X[basis[k]], k, work)
    _plane(inverse, y, basis, work)
    for row in range(m):
        sides[row] = 1.0 if y[row] > _dot(X, row, work) else -1.0
    for k in range(p):
        sides[basis[k]] = 0.0


@inlined
def _plane(inverse: Floats, y: Floats, basis: Integers, beta: Floats) -> None:
    """Set ``beta`` to the coefficients of the plane that passes through the basic rows."""
    for j in range(len(basis)):
        beta[j] = 0.0
    for k in range(len(basis)):
        for j in range(len(basis)):
            beta[j] += inverse[k, j] * y[basis[k]]


@kernel(MATRIX, FLOATS, FLOATS, FLOATS, INTEGERS)
def solve(
    X: Floats, y: Floats, weights: Floats, exact: Floats, sizes: Integers
) -> tuple[Floats, Floats]:
    """Compute the quantile regression solutions for all levels from `EDGE` to ``1 - EDGE``.

    Parameters
    ----------
    X, y, weights : ndarray
        The design matrix, the outcomes and the row weights. X must have full rank, and the weights
        must be positive. y must be jittered, so that no plane passes through more rows than X has
        columns.
    exact : ndarray
        The outcomes without jitter, from which the returned coefficients are computed.
    sizes : ndarray
        The number of rows in each nested search window, from `window_sizes`.

    Returns
    -------
    times : ndarray
        The quantile level at which each solution stops being optimal, rescaled so that `EDGE` is 0
        and ``1 - EDGE`` is 1. The last entry is 1, unless rounding errors ended the path early.
    coefficients : ndarray
        The coefficients, with a row for each solution.
    """
    m, p = X.shape
    sides = np.empty(m)
    basis = np.empty(p, np.intp)
    inverse = np.empty((p, p))
    _start(X, y, sides, basis, inverse)
    # Each window's table has a row for each column of X, and a last row for the outcome. Every
    # observation is divided by the norm of its covariates, so that its residual is a distance in
    # the space of the coefficients.
    windows = np.empty((len(sizes), m), np.intp)
    tables = np.empty((len(sizes), p + 1, m))
    targets = np.zeros((3, p))
    for row in range(m):
        windows[-1, row] = row
        scale = 1 / np.sqrt(_dot(X, row, X[row]))
        tables[-1, p, row] = y[row] * scale
        for j in range(p):
            tables[-1, j, row] = X[row, j] * scale
            targets[0, j] += weights[row] * X[row, j] * (sides[row] + 1) / 2
            targets[1, j] += weights[row] * X[row, j] * (1 - EDGE)
            targets[2, j] += weights[row] * X[row, j] * EDGE
    # A target is the right-hand side of the dual constraint in the module's docstring, and the
    # initial plane is optimal for targets[0]. The first leg moves from there to the lowest quantile
    # level, and the second leg moves from the lowest level to the highest.
    for leg in range(2):
        start = targets[leg]
        end = targets[leg + 1]
        path = _walk(X, y, weights, exact, sides, basis, start, end, sizes, windows, tables)
        if path[-1, 0] < 1 - 1e-6:
            break
    return path[:, 0], path[:, 1:]


@spliced
def _walk(
    X: Floats,
    y: Floats,
    weights: Floats,
    exact: Floats,
    sides: Floats,
    basis: Integers,
    start: Floats,
    end: Floats,
    sizes: Integers,
    windows: Integers,
    tables: Floats,
) -> Floats:
    """Pivot through the optimal planes as the target moves linearly from ``start`` to ``end``.

    The result has a row for each plane: the fraction of the way to ``end`` at which the plane stops
    being optimal, followed by the plane's coefficients. ``basis`` holds the indices of the basic
    rows. ``sides`` is +1 for rows above the plane, -1 for rows below and 0 for basic rows.
    ``basis`` and ``sides`` are updated in place.
    """
    m, p = X.shape
    counts = sizes.copy()
    gaps = np.empty(m)
    speeds = np.empty(m)
    sample = np.empty(_RADIUS_SAMPLE)
    centres = np.zeros((len(sizes) - 1, p))
    radii = np.zeros(len(sizes) - 1)
    beta = np.empty(p)
    tilt = np.empty(p)
    duals = np.empty(p)
    rates = np.empty(p)
    balance = np.empty(p)
    drift = np.empty(p)
    inverse = np.empty((p, p))
    miss = np.empty(p + 1)
    for j in range(p):
        balance[j] = start[j]
        drift[j] = end[j] - start[j]
    for row in range(m):
        for j in range(p):
            balance[j] -= (sides[row] > 0) * weights[row] * X[row, j]
    path = np.empty((2 * m + 16, p + 1))
    time = 0.0
    count = 0
    level = len(radii)
    while count < 200 * (m + p):
        if count % _REINVERT_EVERY == 0:
            _invert(X, basis, inverse)
        if count == len(path):
            earlier = path
            path = np.empty((2 * count, p + 1))
            for i in range(count):
                for j in range(p + 1):
                    path[i, j] = earlier[i, j]
        _plane(inverse, exact, basis, beta)
        for j in range(p):
            path[count, j + 1] = beta[j]
        _plane(inverse, y, basis, beta)
        for j in range(p):
            miss[j] = -beta[j]
        miss[p] = 1.0
        for inner in range(level - 1, -1, -1):
            _combine(tables, inner + 1, counts[inner + 1], miss, gaps)
            counts[inner], radii[inner] = _narrow(
                tables, windows, inner, gaps[: counts[inner + 1]], sizes[inner], sample
            )
            for j in range(p):
                centres[inner, j] = beta[j]

        _apply(inverse, balance, duals)
        _apply(inverse, drift, rates)
        k, wait = _leaving(duals, rates, weights, basis)
        time = min(time + wait, 1.0)
        path[count, 0] = time
        count += 1
        if time == 1.0:
            break

        side = 1.0 if rates[k] > 0 else -1.0
        for j in range(p):
            tilt[j] = -side * inverse[k, j]
        for level in range(len(sizes)):
            _combine(tables, level, counts[level], miss, gaps)
            _combine(tables, level, counts[level], tilt, speeds)
            new, step = _entering(gaps, speeds, sides, windows[level, : counts[level]], tilt)
            if _within(centres, radii, level, beta, tilt, step):
                break
        if new < 0:
            break
        old = basis[k]
        for j in range(p):
            balance[j] += wait * drift[j] - (side > 0) * weights[old] * X[old, j]
            balance[j] += (sides[new] > 0) * weights[new] * X[new, j]
        sides[old] = side
        sides[new] = 0.0
        basis[k] = new
        _exchange(inverse, X[new], k, duals)
    return path[:count]


def window_sizes(rows: int, columns: int) -> Integers:
    """Return the number of rows in each nested search window; the last window holds all rows."""
    sizes = [32 + 8 * columns]
    while sizes[-1] * 2 < rows:
        sizes.append(sizes[-1] * _WINDOW_GROWTH)
    return np.array([*sizes[:-1], rows])
