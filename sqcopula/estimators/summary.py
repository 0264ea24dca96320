"""The summary table of a fitted copula model, and the texts of warnings about the fit."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from sqcopula.copulas.pairs import split_name
from sqcopula.inputs.columns import Encoder
from sqcopula.model.magnitude import Magnitude
from sqcopula.model.part import Part

_COLUMNS = "part vine weight covariate family parameters kendall_tau n_parameters aic model"
# Predicting a mean issues a warning if the model puts more than this share of the positive outcomes
# above the largest uncensored outcome.
_NOTABLE_SHARE = 0.01


class Summary(pd.DataFrame):
    """A DataFrame that prints all of its rows and columns, with rounded numbers."""

    @classmethod
    def of(
        cls, parts: Mapping[str, Part], labels: list[str], models: Mapping[str, str]
    ) -> "Summary":
        """Build the summary table of a fitted model.

        Each row describes a pair copula that joins the response to a covariate, or a step after the
        copula. ``parts`` holds the fitted parts by name, and ``models`` holds each part's text for
        the ``model`` column. ``labels`` holds the names of the encoded columns.
        """
        rows = [
            {"part": name, "model": models[name]} | row._asdict()
            for name, part in parts.items()
            for row in part.summary(labels)
        ]
        return cls(rows, columns=_COLUMNS.split())

    def __repr__(self) -> str:
        rounded = self.round({"weight": 2, "kendall_tau": 3, "n_parameters": 1, "aic": 1})
        return rounded.to_string(index=False, na_rep="")


def independence_notes(parts: Mapping[str, Part], encoder: Encoder) -> Iterator[str]:
    """Yield a warning text for each pair copula whose family has the wrong sign of dependence.

    Some families model only positive or only negative dependence. If the data show the opposite
    sign, the fitted pair copula is the independence copula.
    """
    for name, part in parts.items():
        for column, family in part.at_independence:
            base, angle = split_name(family)
            opposite = base if angle in (90, 270) else f"{base}_90"
            yield (
                f"{name}={family} cannot follow the sign of the dependence on "
                f"{encoder.labels[part.columns[column]]!r}, and fits independence. Try "
                f"{opposite} or auto."
            )


def mean_note(magnitude: Magnitude) -> str | None:
    """Return a warning text if censoring or a heavy tail makes means unreliable, or else None."""
    tail = magnitude.margin.tail
    is_censored = magnitude.last_exact < np.inf
    hidden = ""
    if is_censored:
        hidden = (
            f"{magnitude.hidden_share:.0%} of the positive outcomes lie above the largest "
            f"uncensored one, {magnitude.last_exact:.6g}"
        )
    if magnitude.mean_limit < np.inf:
        return (
            f"The data cannot give a mean: {hidden}. These are restricted means, of the outcome "
            "capped at that value, and the full means are higher."
        )
    if tail is None or tail.has_mean:
        if is_censored and magnitude.hidden_share > _NOTABLE_SHARE:
            return f"Means are extrapolated: {hidden}, where only the tail model is available."
        return None
    if magnitude.margin.is_capped_by_lognormal:
        return (
            f"Means are extrapolated: {hidden}. The data cannot say how heavy the tail is there, "
            "so the tail is assumed to be no heavier than a lognormal tail. Prefer quantiles below "
            "that outcome."
        )
    note = (
        f"The outcome's mean may not exist: its tail has the Pareto shape {tail.shape:.2f}, with a "
        f"probability of {tail.shares[tail.shapes >= 1].sum():.0%} that the shape is 1 or more."
    )
    if magnitude.mean_reach < np.inf:
        note += " The tail is capped so that the fitted means add up to the observed total."
    return f"{note} Means are unstable, so prefer quantiles."
