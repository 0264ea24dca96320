"""Each model's curves along each covariate, with the others held at typical values."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sqcopula.analysis.sample import Sample
from sqcopula.core.types import Floats

_POINTS = 60
_FEW_VALUES = 12


@dataclass(frozen=True)
class Profile:
    """The values of one covariate at which curves are drawn, and the one at which it is held."""

    name: str
    values: list[Any]
    typical: Any
    discrete: bool

    @classmethod
    def of(cls, column: pd.Series, weights: Floats) -> "Profile":
        """Use all categories and the commonest, or the central 98% of numbers and the median."""
        name, totals = str(column.name), pd.Series(weights).groupby(column, observed=True).sum()
        if column.dtype.kind != "f":
            return cls(name, totals.index.tolist(), totals.idxmax(), True)
        low, median, high = np.quantile(
            column, [0.01, 0.5, 0.99], weights=weights, method="inverted_cdf"
        )
        if len(totals) <= _FEW_VALUES:
            return cls(name, totals.index.tolist(), median, True)
        ends = (low, high) if low < high else (column.min(), column.max())
        return cls(name, np.linspace(*ends, _POINTS).tolist(), median, False)


def profiles_of(sample: Sample) -> list[Profile]:
    """Return a profile for each covariate."""
    return [Profile.of(column, sample.weights) for _, column in sample.X.items()]


def evaluation_points(profiles: list[Profile]) -> pd.DataFrame:
    """Return the rows at which to predict: one profile after another."""
    typical = {profile.name: profile.typical for profile in profiles}
    return pd.DataFrame([typical | {p.name: value} for p in profiles for value in p.values])


def curve_table(
    model: str,
    profiles: list[Profile],
    levels: Floats,
    estimate: Floats,
    lower: Floats,
    upper: Floats,
) -> pd.DataFrame:
    """Return rows of ``curves.csv``. A column past the levels is P(Y > 0), which has no tau."""
    points = pd.DataFrame(
        [(model, p.name, value) for p in profiles for value in p.values],
        columns=["model", "covariate", "x"],
        dtype=object,
    )
    taus = [*levels, np.nan][: estimate.shape[1]]
    return pd.concat(
        points.assign(tau=tau, estimate=estimate[:, k], lower=lower[:, k], upper=upper[:, k])
        for k, tau in enumerate(taus)
    )
