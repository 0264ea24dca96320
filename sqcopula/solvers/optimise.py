"""Maximising a smooth function of one variable in few steps, from Python or from a kernel."""

import math
from collections.abc import Callable

_GOLDEN = (3 - math.sqrt(5)) / 2
_ROUNDING = math.sqrt(2.2e-16)
_MOST_VALUES = 15  # Of the function, before Brent's method takes over.


def maximise(
    function: Callable[..., float],
    low: float,
    high: float,
    start: float,
    tolerance: float = 1e-4,
    data: tuple[object, ...] = (),
) -> tuple[float, float]:
    """Return where ``function(x, *data)``, which has one peak, is largest, and its value there.

    Log-likelihoods are nearly parabolas, so jumping to the top of the one through the three best
    points takes half the steps of Brent's method (1973). Brent's takes over wherever that stalls.
    The released tables rest on these very steps, to a ten-thousandth.
    """
    start = min(max(start, low + 0.15), high - 0.15)
    x = start  # The next point to try.
    a = b = c = start  # The three best points so far, the best first.
    fa = fb = fc = -math.inf  # The function's values there.
    for count in range(1, _MOST_VALUES):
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
            x = a + (1e-3 if b > a else -1e-3)  # Far points may agree by chance.
        if x in (a, b, c):
            break

    # Brent's method.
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
