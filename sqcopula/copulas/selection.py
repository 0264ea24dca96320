"""Choosing the family of one pair copula by an information criterion."""

from collections.abc import Sequence

import numpy as np

from sqcopula.copulas.families import SYMMETRIC
from sqcopula.copulas.likelihood import Fit, fit_family
from sqcopula.copulas.pairs import ONE_PARAMETER, PARAMETRIC, SIGNS, rotations, split_name
from sqcopula.copulas.response import Response
from sqcopula.copulas.tll import fit_tll
from sqcopula.core.types import Floats
from sqcopula.errors import InputError, require_choice

NAMES = (*PARAMETRIC, "tll")
GROUPS = {
    "auto": (*ONE_PARAMETER, "tll"),
    "parametric": (*ONE_PARAMETER, *rotations("student")),
}

_ORDER = (*GROUPS["auto"], *NAMES)
# In a sample with more rows than this limit, the families are compared on binned data.
_MOST_ROWS = 1000
# The width, in normal scores, of a cell of the grid on which a large sample is binned.
_CELL_WIDTH = 0.25


def resolve_families(setting: str, choice: str | Sequence[str]) -> tuple[str, ...]:
    """Expand a family name, a group name or a list of names into family names in a fixed order.

    ``setting`` is the name of the user's argument, for use in error messages.
    """
    chosen = list(choice) if isinstance(choice, list | tuple) else [str(choice)]
    if not chosen:
        raise InputError(f"{setting} is empty: name at least one copula family, or use 'auto'.")
    names: list[str] = []
    for name in chosen:
        require_choice(setting, name, (*GROUPS, *NAMES))
        names += GROUPS.get(name, (name,))
    return tuple(sorted(set(names), key=_ORDER.index))


def one_sided(names: Sequence[str]) -> bool:
    """Return whether the named families together can model only one sign of dependence."""
    return "tll" not in names and {_direction(name) for name in names} in ({1}, {-1})


def select_pair(names: Sequence[str], response: Response, u: Floats, penalty: float) -> Fit:
    """Return the fit with the best penalised likelihood among the named families."""
    parametric = [name for name in names if name != "tll"]
    if len(parametric) == len(names) == 1:
        return fit_family(names[0], response, u)
    fits = [_best_parametric(parametric, response, u, penalty)] if parametric else []
    if "tll" in names:
        fits.append(fit_tll(response, u, penalty))
    return max(fits, key=lambda fit: fit.gain(penalty))


def _best_parametric(names: list[str], response: Response, u: Floats, penalty: float) -> Fit:
    if len(names) == 1:
        return fit_family(names[0], response, u)
    # To save time in a large sample, the families are compared on binned data, and only the best
    # family is refitted to all rows.
    if len(u) > _MOST_ROWS:
        binned_response, binned_u = _summarise(response, u)
        best = _best_of(names, binned_response, binned_u, penalty)
        return fit_family(best.pair.name, response, u)
    return _best_of(names, response, u, penalty)


def _best_of(names: list[str], response: Response, u: Floats, penalty: float) -> Fit:
    """Return the best fit among the families that can model the observed sign of dependence.

    If no family in ``names`` can model that sign, all the families are compared.
    """
    direction = np.sign(fit_family("gaussian", response, u).pair.tau)
    plausible = [name for name in names if _direction(name) * direction >= 0]
    fits = [fit_family(name, response, u) for name in plausible or names]
    return max(fits, key=lambda fit: fit.gain(penalty))


def _direction(name: str) -> int:
    """Return the sign of dependence that a family can model: +1, -1, or 0 for both signs."""
    base, angle = split_name(name)
    return 0 if base in SYMMETRIC else SIGNS[angle][0] * SIGNS[angle][1]


def _summarise(response: Response, u: Floats) -> tuple[Response, Floats]:
    """Bin the rows by response score v and covariate score u, and return one row for each cell.

    Each new row has the total weight and the weighted mean scores of the rows in its cell. Empty
    cells are omitted.
    """
    row = np.clip(response.v / _CELL_WIDTH + 32, 0, 63).astype(np.intp)
    column = np.clip(u / _CELL_WIDTH + 32, 0, 63).astype(np.intp)
    # A binary or censored row that lies above its bound goes into a separate, odd-numbered cell.
    cell = 2 * (64 * row + column) + (response.sides > 0)
    weights = np.bincount(cell, response.weights).astype(float)
    used = np.flatnonzero(weights)
    mean_v = np.bincount(cell, response.weights * response.v)[used] / weights[used]
    mean_u = np.bincount(cell, response.weights * u)[used] / weights[used]
    is_above = used % 2 == 1
    above = None if response.above is None else is_above
    censored = None if response.censored is None else is_above
    return Response(mean_v, weights[used], above, censored), mean_u
