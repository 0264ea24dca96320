"""Identifying the rows of a summary whose settings appear in the paper's tables."""

from sqcopula.study.results.departures import departures
from sqcopula.study.settings.cell import Settings

_SHARES_OF_ZEROS = (0.1, 0.2, 0.4)
# Each cell of the paper's Tables 2 to 5 is listed as (design, fitted families, n, share of zeros).
_PAPER_CELLS = [
    *[
        (design, design, n, p0)
        for design in ("GC", "GF", "CF")
        for n in (100, 200, 400)
        for p0 in _SHARES_OF_ZEROS
    ],
    *[("GC", fit, 400, p0) for fit in ("FC", "GF") for p0 in _SHARES_OF_ZEROS],
    *[(design, design, 400, None) for design in ("LL1", "LL2")],
]
_PAPER_LEVELS = (0.5, 0.7, 0.9)
_PAPER_ESTIMATORS = ("proposed", "zilqr")


def is_as_printed(settings: Settings, fit: str, estimator: str, level: float) -> bool:
    """Return whether a summary row's settings match a row in the paper, ignoring the protocol."""
    cell = (settings["dgp.name"], fit, settings["n"], settings.get("dgp.p0"))
    if cell not in _PAPER_CELLS or estimator not in _PAPER_ESTIMATORS or level not in _PAPER_LEVELS:
        return False
    decisive = ("dgp.", "grid.", "delta", f"estimators.{estimator}.")
    return not any(key.startswith(decisive) for key in departures(settings))
