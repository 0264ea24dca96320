"""Comparing the models by their held-out losses, and finding where their curves disagree."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from sqcopula.core.types import Floats
from sqcopula.estimators.base import pinball
from sqcopula.inference.data import Data
from sqcopula.inference.validation import HeldOut, mean_with_error

BASELINE = "baseline"
# Two curves disagree if their confidence intervals are disjoint for at least this share of points.
_DISJOINT_SHARE = 0.1


def level_scores(
    held_out: Mapping[str, HeldOut], y: Floats, weights: Floats, levels: Floats
) -> pd.DataFrame:
    """Return each model's held-out pinball loss and coverage at each quantile level."""
    tables = {}
    for name, result in held_out.items():
        losses = pinball(y[:, None], result.quantiles, levels)
        columns = {
            "tau": levels,
            "pinball_loss": np.average(losses, axis=0, weights=weights),
            "covered": result.coverage(y, weights),
        }
        tables[name] = pd.DataFrame(columns)
    return pd.concat(tables).droplevel(1).reset_index(names="model")


def compare(held_out: Mapping[str, HeldOut], y: Floats, data: Data, levels: Floats) -> pd.DataFrame:
    """Return a row for each model, with its mean pinball loss and its Brier score for P(Y > 0).

    ``gap`` is the model's loss minus the lowest loss, and ``gap_se`` is the standard error of that
    paired difference.
    """
    losses = {
        name: pinball(y[:, None], result.quantiles, levels).mean(axis=1)
        for name, result in held_out.items()
    }
    means = {name: np.average(loss, weights=data.weights) for name, loss in losses.items()}
    best = min(means, key=lambda name: means[name])
    units = data.units
    rows = []
    for name, result in held_out.items():
        gap, error = mean_with_error(losses[name] - losses[best], data.weights, units)
        brier_score = np.nan
        if result.positive_proba is not None:
            squares = (result.positive_proba - (y > 0)) ** 2
            brier_score = float(np.average(squares, weights=data.weights))
        rows.append((name, means[name], gap, error, brier_score))
    return pd.DataFrame(rows, columns=["model", "pinball_loss", "gap", "gap_se", "brier_score"])


def disagreements(curves: pd.DataFrame) -> Iterator[tuple[str, list[str]]]:
    """Yield each model whose curves disagree with the copula model's, and the covariates involved.

    Two curves disagree if the share of points at which their confidence intervals do not overlap is
    at least ``_DISJOINT_SHARE``.
    """
    keyed = curves.assign(point=curves.groupby(["model", "tau"], dropna=False).cumcount())
    copula_rows = keyed[keyed["model"] == "copula"]
    for model, other in keyed[keyed["model"] != "copula"].groupby("model", sort=False):
        both = other.merge(copula_rows, on=["covariate", "tau", "point"], suffixes=("", "_ours"))
        # Outcomes cannot be negative, so a band below zero is treated as a prediction of zero.
        apart = (both["lower"] > both["upper_ours"]) | (both["upper"].clip(0) < both["lower_ours"])
        shares = apart.groupby([both["covariate"], both["tau"]], dropna=False, sort=False).mean()
        names = shares.index[shares >= _DISJOINT_SHARE].get_level_values("covariate")
        if len(names):
            yield model, list(names.unique())
