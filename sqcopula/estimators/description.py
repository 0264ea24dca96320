"""A fitted part, told in a table and in warnings."""

import math
from collections.abc import Iterator

import pandas as pd

from sqcopula.copulas.families import SYMMETRIC
from sqcopula.copulas.pairs import split_name
from sqcopula.estimators.parts import Part

_COLUMNS = "part vine weight covariate family parameters kendall_tau n_parameters aic"


class Summary(pd.DataFrame):
    """A DataFrame that prints in full."""

    def __repr__(self) -> str:
        rounded = self.round({"weight": 2, "kendall_tau": 3, "n_parameters": 1, "aic": 1})
        return rounded.to_string(index=False, na_rep="")


def summarise(parts: dict[str, Part], terms: list[str]) -> Summary:
    """Return a row for each pair copula that involves the response, and for each refinement."""
    rows = [(name, *row) for name, part in parts.items() for row in _rows(part, terms)]
    return Summary(rows, columns=_COLUMNS.split())


def at_independence(name: str, part: Part, terms: list[str]) -> Iterator[str]:
    """Yield a warning where a family that has only one sign of dependence met the other."""
    for column in part.missed:
        yield (
            f"The {name} family cannot follow the sign of the dependence on {terms[column]!r}, and "
            "fits independence. Add a rotation such as clayton_90, or use auto."
        )
    for edge in part.copula.vines[0].edges:
        pair, (base, angle) = edge.fit.pair, split_name(edge.fit.pair.name)
        one_sided = edge.fit.n_parameters and pair.parameters and base not in SYMMETRIC
        # The likelihood's test is the cheaper, and rules out nearly every fit.
        if (
            one_sided
            and edge.fit.log_likelihood < 0.5
            and abs(pair.tau) < (5e-5 if len(pair.parameters) == 1 else 5e-3)
        ):
            other = base if angle in (90, 270) else f"{base}_90"
            yield (
                f"{name}={pair.name} cannot follow the sign of the dependence on "
                f"{terms[edge.column]!r}, and fits independence. Try {other} or auto."
            )


def _rows(part: Part, terms: list[str]) -> Iterator[tuple[object, ...]]:
    nan, rest = math.nan, 1 - (part.linear.share if part.linear else 0)
    terms = terms if part.used is None else [terms[j] for j in part.used]
    vines = zip(part.copula.vines, part.copula.weights, strict=True)
    for number, (vine, weight) in enumerate(vines, start=1):
        for edge in vine.edges:
            pair, fit = edge.fit.pair, edge.fit
            parameters = ", ".join(f"{value:.4g}" for value in pair.parameters)
            about = (pair.name, parameters, pair.tau, fit.n_parameters, -2 * fit.gain(1.0))
            yield number, rest * weight, terms[edge.column], *about
        if not vine.edges:
            yield number, rest * weight, "(none)", "independence", "", 0.0, 0.0, 0.0
    if part.linear:
        yield 0, part.linear.share, "(all)", "linear", "", nan, len(part.linear.terms.columns), nan
    if forest := part.forest:
        size = f"{len(forest.trees)} trees, held-out z = {forest.evidence:.1f}"
        yield 0, forest.share, "(interactions)", "forest", size, nan, nan, nan
    if group := part.group:
        tau = 2 / math.pi * math.asin(group.rho)
        yield 0, nan, "(group)", "gaussian", f"{group.rho:.4g}", tau, 1, 2 - 2 * group.gain
