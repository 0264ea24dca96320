"""Maximising a smooth function of one variable in few steps."""

from collections.abc import Callable

from scipy.optimize import minimize_scalar


def maximise(
    function: Callable[[float], float],
    low: float,
    high: float,
    start: float,
    tolerance: float = 1e-4,
) -> tuple[float, float]:
    """Return where a function with one peak is largest within bounds, and its value there.

    Log-likelihoods are nearly parabolas, so jumping to the top of the one through the three best
    points takes half the steps of Brent's method. Brent's takes over wherever that stalls.
    """
    start = min(max(start, low + 0.15), high - 0.15)
    points = [(function(x), x) for x in (start - 0.1, start, start + 0.1)]
    for _ in range(12):
        points.sort(reverse=True)
        (fa, a), (fb, b), (fc, c) = points[:3]
        slope = (fa - fb) / (a - b)
        curvature = (slope - (fb - fc) / (b - c)) / (a - c)
        if not curvature < 0:
            break
        top = min(max((a + b) / 2 - slope / (2 * curvature), low), high)
        if abs(top - a) < tolerance:
            if abs(a - b) < 200 * tolerance:
                return top, fa
            # Far points may agree by chance, so a near one must confirm it.
            top = a + (1e-3 if b > a else -1e-3)
        if top in [x for _, x in points]:
            break
        points.append((function(top), top))
    best = minimize_scalar(
        lambda x: -function(x),
        bounds=(low, high),
        method="bounded",
        options={"xatol": tolerance / 10},
    )
    return float(best.x), -float(best.fun)
