"""The plain sentences with which a report opens, computed from its results."""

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
_MOST_EFFECTS = 3
_FEWEST_ROWS = 10
_MOSTLY_ZERO = 0.75


def best_model(comparison: pd.DataFrame) -> str:
    """Say which model has the lowest held-out loss, and whether its lead is more than noise."""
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

    def noise(row: pd.Series) -> str:
        return "is more than noise" if row["gap"] > 2 * row["gap_se"] else "could be noise"

    text = (
        f"On rows that it has not seen, {_PHRASES[best['model']]} predicts best. Its error is "
        f"{lead(second)} below that of {_PHRASES[second['model']]}, which {noise(second)}."
    )
    if second["model"] != BASELINE:
        text += f" It is {lead(base)} below {_PHRASES[BASELINE]}, which {noise(base)}."
    return text


def expectation(sample: Dataset, mean: float) -> str:
    """Say how often the outcome is zero, and what the copula model expects it to be."""
    zero = np.average(sample.y == 0, weights=sample.weights)
    recorded = np.average(sample.y, weights=sample.weights)
    share = f"{sample.columns.outcome} is zero in {zero:.0%} of the {len(sample.y):,} rows"
    if sample.columns.weights:
        share += f" by weight, and in {np.mean(sample.y == 0):.0%} unweighted"
    expected = f"The copula model expects {_rounded(mean)} on average"
    if sample.censored is not None:
        expected += ", without censoring"
    return f"{share}. {expected}; the recorded mean is {_rounded(float(recorded))}."


def largest_effects(
    effects: pd.DataFrame, sample: Dataset, doubtful: set[str], *, has_mean: bool
) -> Iterator[str]:
    """Yield a sentence on each covariate with a large, clear effect, then one on the others.

    Effects are on the mean or, where that may not exist, on the highest quantile.
    """
    if doubtful:
        names = _listed([name for name in sample.X if name in doubtful])
        yield f"The effects of {names} cannot be read at face value; a note says why."
    rows = effects[(effects["model"] == "copula") & ~effects["covariate"].isin(doubtful)]
    if rows.empty:
        return
    outcome = sample.columns.outcome
    top = rows["tau"].max()
    size = "mean" if has_mean else "quantile"
    what = "mean" if has_mean else f"{percent(top)} quantile"
    rows = rows[rows["measure"].isin([size, "positive_proba"]) & ~(rows["tau"] < top)]
    wide = rows.pivot(index=["covariate", "contrast"], columns="measure")
    clear = ((wide["lower"] > 0) | (wide["upper"] < 0) | wide["lower"].isna()).any(axis=1)
    clear &= np.array([_has_rows(sample.X[name], contrast) for name, contrast in wide.index])
    ranked = wide[clear]["estimate"][size].abs().sort_values(ascending=False, kind="stable").index
    leaders = pd.Series(ranked.get_level_values(1), ranked.get_level_values(0))
    leaders = leaders[~leaders.index.duplicated()]
    for covariate, contrast in leaders.head(_MOST_EFFECTS).items():
        row = wide.loc[(covariate, contrast)]
        change = f"As {covariate} goes from {contrast}"
        if " vs " in contrast:
            change = f"For {covariate} {contrast}"
        text = f"{change}, the {what} of {outcome} changes by {_amount(row, size, 1, '')}"
        if row["estimate", "positive_proba"]:
            points = _amount(row, "positive_proba", 100, " points")
            text += f", and the chance that it is positive by {points}"
        yield f"{text}."
    closing = []
    if len(leaders) > _MOST_EFFECTS:
        closing.append(f"Smaller effects: {_listed(list(leaders.index[_MOST_EFFECTS:]))}.")
    unclear = [name for name in rows["covariate"].unique() if name not in leaders]
    if unclear:
        closing.append(f"No clear effect on either: {_listed(unclear)}.")
    if len(leaders):
        if rows["lower"].notna().any():
            closing.append("Brackets are 95% intervals.")
        else:
            closing.append("There are no intervals, as there were no refits.")
        closing.append("Effects hold the other covariates fixed, and need not be causal.")
    yield " ".join(closing)


def empty_levels(
    quantiles: Floats, proba: Floats, weights: Floats, levels: Floats
) -> Iterator[str]:
    """Yield a sentence if some levels are zero almost everywhere, with levels that are not."""
    shares = np.average(quantiles == 0, axis=0, weights=weights)
    empty = shares >= _MOSTLY_ZERO
    if not empty.any():
        return
    room = max(float(np.quantile(proba, 0.25, weights=weights, method="inverted_cdf")), 1e-6)
    tails = [
        step * 10.0**power
        for power in range(math.ceil(math.log10(room)), -9, -1)
        for step in (0.5, 0.2, 0.1)
    ]
    better = " ".join([f"{1 - tail:.10g}" for tail in tails if tail < room][:3])
    names = _listed([percent(level) for level in levels[empty]])
    share = math.floor(100 * shares[empty].min())
    if empty.sum() > 1:
        text = f"The {names} quantiles are zero in at least {share}% of the rows, and say little."
    else:
        text = f"The {names} quantile is zero in {share}% of the rows, and says little."
    yield f"{text} Try --levels {better}."


def _has_rows(column: pd.Series, contrast: str) -> bool:
    """Tell whether a contrast's categories have enough rows for a headline."""
    if " vs " not in contrast:
        return True
    counts = column.value_counts()
    rare = counts.index[(counts > 0) & (counts < _FEWEST_ROWS)]
    return not any(contrast.startswith(f"{a} vs ") or contrast.endswith(f" vs {a}") for a in rare)


def _amount(row: pd.Series, measure: str, scale: float, unit: str) -> str:
    def signed(side: str) -> str:
        value = scale * row[side, measure]
        text = f"{value:.1f}" if unit else _rounded(value)
        if value > 0:
            text = f"+{text}"
        return text.replace("-", "−")

    limits = "" if pd.isna(row["lower", measure]) else f" ({signed('lower')} to {signed('upper')})"
    return f"{signed('estimate')}{unit}{limits}"


def _rounded(value: float) -> str:
    return number(float(f"{value:.3g}"))


def _listed(names: list[str]) -> str:
    if len(names) > 6:
        return f"{', '.join(names[:5])} and {len(names) - 5} more"
    return listed(names)
