"""A fitted model, told in a table and in warnings."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from sqcopula.copulas.pairs import split_name
from sqcopula.inputs.columns import Encoder
from sqcopula.model.magnitude import Magnitude
from sqcopula.model.part import Part

_COLUMNS = "part vine weight covariate family parameters kendall_tau n_parameters aic model"
_NOTABLE_SHARE = 0.01


class Summary(pd.DataFrame):
    """A DataFrame that prints in full."""

    @classmethod
    def of(
        cls, parts: Mapping[str, Part], labels: list[str], models: Mapping[str, str]
    ) -> "Summary":
        """Return a row for each pair copula that involves the response, and for each step."""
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
    """Yield a warning where a family that has only one sign of dependence met the other."""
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
    """Say what a mean rests on, if censoring or a heavy tail leaves that in doubt."""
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
            return f"Means are extrapolated: {hidden}, where only the tail model speaks."
        return None
    if magnitude.margin.is_capped_by_lognormal:
        return (
            f"Means are extrapolated: {hidden}. The data cannot say how heavy the tail is there, "
            "so it is taken to be no heavier than a lognormal one. Prefer quantiles below that."
        )
    note = (
        f"The outcome's mean may not exist: its tail has the Pareto shape {tail.shape:.2f}, with a "
        f"chance of {tail.shares[tail.shapes >= 1].sum():.0%} that it is 1 or more."
    )
    if magnitude.mean_reach < np.inf:
        note += " Means follow the tail only until they add up to the observed total."
    return f"{note} Means are unstable, so prefer quantiles."
