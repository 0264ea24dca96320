"""The sentences that summarise the results of an analysis at the top of its report."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from sqcopula.analysis.comparison import BASELINE
from sqcopula.analysis.sample import Dataset
from sqcopula.core.types import Floats
from sqcopula.rendering.tables import listed, number, percent

_PHRASES = {
    "copula": "the two-part copula model",
    "zilqr": "ZILQR (logistic, then linear)",
    "linear": "linear quantile regression",
    BASELINE: "a guess that uses no covariates",
}
# A level is reported as uninformative if its predicted quantile is 0 in at least this share of
# the rows.
_MOSTLY_ZERO = 0.75


def best_model(comparison: pd.DataFrame) -> str:
    """Return sentences that name the best model by held-out loss, and quantify its advantage.

    The best model is compared with the runner-up and with the baseline. A difference in loss counts
    as significant if it exceeds twice its paired standard error.
    """
    ranked = comparison.sort_values("pinball_loss", kind="stable").set_index("model", drop=False)
    best = ranked.iloc[0]
    second = ranked.iloc[1]
    base = ranked.loc[BASELINE]
    if not second["pinball_loss"]:
        return "All the models predict these levels without error."

    def lead(row: pd.Series) -> str:
        share = row["gap"] / row["pinball_loss"]
        return f"{share:.1%}" if share >= 0.001 else "under 0.1%"

    if best["model"] == BASELINE or not base["gap"]:
        return "No model predicts these quantiles better than a guess that uses no covariates."

    def is_clear(row: pd.Series) -> bool:
        return bool(row["gap"] > 2 * row["gap_se"])

    winner = _PHRASES[best["model"]]
    runner_up = _PHRASES[second["model"]]
    if is_clear(second):
        text = (
            f"On held-out rows, {winner} predicts best. Its error is {lead(second)} below that of "
            f"{runner_up}, which is more than noise."
        )
    else:
        text = (
            f"On held-out rows, {winner} and {runner_up} predict about equally well. The error of "
            f"the first is {lead(second)} lower, which could be noise."
        )
    if second["model"] != BASELINE:
        verdict = "is more than noise" if is_clear(base) else "could be noise"
        text += (
            f" The lowest error is {lead(base)} below that of {_PHRASES[BASELINE]}, "
            f"which {verdict}."
        )
    return text


def expectation(sample: Dataset, mean: float) -> str:
    """Return sentences that give the share of zeros, the model's ``mean`` and the observed mean."""
    zero = np.average(sample.y == 0, weights=sample.weights)
    recorded = np.average(sample.y, weights=sample.weights)
    share = f"{sample.columns.outcome} is zero in {zero:.0%} of the {len(sample.y):,} rows"
    if sample.columns.weights:
        share += f" by weight, and in {np.mean(sample.y == 0):.0%} unweighted"
    expected = f"The copula model expects {rounded(mean)} on average"
    if sample.censored is not None:
        expected += ", without censoring"
    return f"{share}. {expected}; the recorded mean is {rounded(float(recorded))}."


def empty_levels(
    quantiles: Floats, proba: Floats, weights: Floats, levels: Floats
) -> Iterator[str]:
    """Yield a sentence if the predicted quantile at some level is zero for most rows.

    The sentence suggests higher levels, at which most rows have a positive quantile. ``proba`` is
    each row's predicted P(Y > 0).
    """
    shares = np.average(quantiles == 0, axis=0, weights=weights)
    empty = shares >= _MOSTLY_ZERO
    if not empty.any():
        return
    lower_quartile = max(
        float(np.quantile(proba, 0.25, weights=weights, method="inverted_cdf")), 1e-6
    )
    tails = [
        step * 10.0**power
        for power in range(math.ceil(math.log10(lower_quartile)), -9, -1)
        for step in (0.5, 0.2, 0.1)
    ]
    better = " ".join([f"{1 - tail:.10g}" for tail in tails if tail < lower_quartile][:3])
    names = some_of([percent(level) for level in levels[empty]])
    share = math.floor(100 * shares[empty].min())
    if empty.sum() > 1:
        text = f"The {names} quantiles are zero in at least {share}% of the rows, and say little."
    else:
        text = f"The {names} quantile is zero in {share}% of the rows, and says little."
    yield f"{text} Try --levels {better}."


def rounded(value: float) -> str:
    """Format a number with three significant digits."""
    return number(float(f"{value:.3g}"))


def some_of(names: list[str]) -> str:
    """Join names as in 'a, b and c'. A list of more than six is cut to five and 'N more'."""
    if len(names) > 6:
        return f"{', '.join(names[:5])} and {len(names) - 5} more"
    return listed(names)
