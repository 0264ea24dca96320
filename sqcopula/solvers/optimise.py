"""Maximisation of a smooth function of one variable, callable from Python or from numba code."""

import math
from collections.abc import Callable

_GOLDEN = (3 - math.sqrt(5)) / 2
_ROUNDING = math.sqrt(2.2e-16)
# The parabolic search in `maximise` uses fewer than this number of function evaluations. If it has
# not converged by then, Brent's method takes over.
_EVALUATION_LIMIT = 15


def maximise(
    function: Callable[..., float],
    low: float,
    high: float,
    start: float,
    tolerance: float = 1e-4,
    data: tuple[object, ...] = (),
) -> tuple[float, float]:
    """Maximise the unimodal ``function(x, *data)`` on [low, high]; return x and the maximum.

    Each step moves to the vertex of the parabola through the three best points so far.
    Log-likelihoods are nearly quadratic, so this search needs about half as many steps as Brent's
    (1973) method. Brent's method is the fallback if the search stalls.

    Changing the sequence of steps can change the study's released tables by more than the relative
    tolerance of 1e-4 to which they are checked.
    """
    start = min(max(start, low + 0.15), high - 0.15)
    x = start  # x is the next point to evaluate.
    a = b = c = start  # a, b and c are the three best points so far, and a is the best.
    fa = fb = fc = -math.inf  # fa, fb and fc are the function's values at a, b and c.
    for count in range(1, _EVALUATION_LIMIT):
        fx = function(x, *data)
        if fx >= fa:
            a, b, c = x, a, b
            fa, fb, fc = fx, fa, fb
        elif fx >= fb:
            b, c = x, b
            fb, fc = fx, fb
        elif fx >= fc:
            c = x
            fc = fx
        elif count > 3:
            break
        if count < 3:
            x = start - 0.1 if count == 1 else start + 0.1
            continue
        if not fc > -math.inf:
            break
        slope = (fa - fb) / (a - b)
        curvature = (slope - (fb - fc) / (b - c)) / (a - c)
        if not curvature < 0:
            break
        x = min(max((a + b) / 2 - slope / (2 * curvature), low), high)
        if abs(x - a) < tolerance:
            if abs(a - b) < 200 * tolerance:
                return x, fa
            # A parabola through distant points can peak at the best point `a` by coincidence, so a
            # nearby point is evaluated as a check.
            x = a + (1e-3 if b > a else -1e-3)
        if x in (a, b, c):
            break

    # The parabolic search did not converge, so Brent's method restarts on the whole interval.
    a = b = c = low + _GOLDEN * (high - low)
    fa = fb = fc = function(a, *data)
    step = earlier = 0.0
    for _ in range(500):
        middle = (low + high) / 2
        least = _ROUNDING * abs(a) + tolerance / 30
        if abs(a - middle) <= 2 * least - (high - low) / 2:
            break
        r = (a - b) * (fc - fa)
        q = (a - c) * (fb - fa)
        leap = ((a - b) * r - (a - c) * q) / (2 * (q - r)) if q != r else math.inf
        if abs(earlier) > least and abs(leap) < abs(earlier) / 2 and low < a + leap < high:
            earlier = step
            step = leap
            if min(a + leap - low, high - a - leap) < 2 * least:
                step = math.copysign(least, middle - a)
        else:
            earlier = (low if a >= middle else high) - a
            step = _GOLDEN * earlier
        x = a + math.copysign(max(abs(step), least), step)
        fx = function(x, *data)
        if fx >= fa:
            if x >= a:
                low = a
            else:
                high = a
            a, b, c = x, a, b
            fa, fb, fc = fx, fa, fb
        else:
            if x < a:
                low = x
            else:
                high = x
            if fx >= fb or b == a:
                b, c = x, b
                fb, fc = fx, fb
            elif fx >= fc or c in (a, b):
                c = x
                fc = fx
    return a, fa
