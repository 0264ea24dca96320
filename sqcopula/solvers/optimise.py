"""Maximising a smooth function of one variable in few steps, from Python or from a kernel."""

import math
from collections.abc import Callable
from typing import Any

_GOLDEN = (3 - math.sqrt(5)) / 2
_ROUNDING = math.sqrt(2.2e-16)
_LEAPS = 3 + 12  # Values that parabolas alone may ask for.


def maximise(
    function: Callable[..., float],
    low: float,
    high: float,
    start: float,
    tolerance: float = 1e-4,
    data: Any = (),
) -> tuple[float, float]:
    """Return where ``function(x, *data)``, which has one peak, is largest, and its value there.

    Log-likelihoods are nearly parabolas, so jumping to the top of the one through the three best
    points takes half the steps of Brent's method (1973). Brent's takes over wherever that stalls.
    The released tables rest on these very steps, to a ten-thousandth.
    """
    start = min(max(start, low + 0.15), high - 0.15)
    a = b = c = x = start  # The three best points, and the next.
    fa = fb = fc = -math.inf
    for count in range(1, _LEAPS):
        fx = function(x, *data)
        if fx >= fa:
            a, fa, b, fb, c, fc = x, fx, a, fa, b, fb
        elif fx >= fb:
            b, fb, c, fc = x, fx, b, fb
        elif fx >= fc:
            c, fc = x, fx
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

    a = b = c = low + _GOLDEN * (high - low)
    fa = fb = fc = function(a, *data)
    step = earlier = 0.0
    for _ in range(500):
        middle, least = (low + high) / 2, _ROUNDING * abs(a) + tolerance / 30
        if abs(a - middle) <= 2 * least - (high - low) / 2:
            break
        r, q = (a - b) * (fc - fa), (a - c) * (fb - fa)
        leap = ((a - b) * r - (a - c) * q) / (2 * (q - r)) if q != r else math.inf
        if abs(earlier) > least and abs(leap) < abs(earlier) / 2 and low < a + leap < high:
            earlier, step = step, leap
            if min(a + leap - low, high - a - leap) < 2 * least:
                step = math.copysign(least, middle - a)
        else:
            earlier = (low if a >= middle else high) - a
            step = _GOLDEN * earlier
        x = a + math.copysign(max(abs(step), least), step)
        fx = function(x, *data)
        if fx >= fa:
            low, high = (a, high) if x >= a else (low, a)
            a, fa, b, fb, c, fc = x, fx, a, fa, b, fb
        else:
            low, high = (x, high) if x < a else (low, x)
            if fx >= fb or b == a:
                b, fb, c, fc = x, fx, b, fb
            elif fx >= fc or c in (a, b):
                c, fc = x, fx
    return a, fa
