"""The sentences that summarise the covariates' effects at the top of a report."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from sqcopula.analysis.curves import Profile
from sqcopula.analysis.findings import rounded, some_of
from sqcopula.analysis.sample import Dataset
from sqcopula.rendering.tables import listed, percent

# At most this many effects get a sentence, in addition to the contrasts that the user chose.
_MOST_EFFECTS = 3
# If there are more subgroups than this, the findings quote only the lowest and highest effects.
_MOST_SUBGROUPS = 6
# A contrast is not ranked among the largest effects if either category has fewer rows than this.
_FEWEST_ROWS = 10


def largest_effects(
    effects: pd.DataFrame,
    subgroup_effects: pd.DataFrame | None,
    sample: Dataset,
    profiles: list[Profile],
    doubtful: set[str],
    *,
    has_mean: bool,
) -> Iterator[str]:
    """Yield sentences on the contrasts that the user chose, and on the largest significant effects.

    Each sentence gives a contrast's effects on the mean and on P(Y > 0). If ``has_mean`` is false,
    the highest quantile replaces the mean. A contrast counts as significant if either effect's
    interval excludes zero, or if there are no intervals. The last sentence names the remaining
    covariates. The covariates in ``doubtful`` get only a sentence of caution.
    """
    if doubtful:
        names = some_of([name for name in sample.X if name in doubtful])
        yield f"The effects of {names} cannot be read at face value; a note says why."
    effects = effects[~effects["covariate"].isin(doubtful)]
    if effects.empty:
        return
    measure = "mean" if has_mean else "quantile"
    what = "mean" if has_mean else f"{percent(effects['tau'].max())} quantile"
    sizes = _of_measure(effects, measure)
    probabilities = _of_measure(effects, "positive_proba")

    is_clear = _excludes_zero(sizes) | _excludes_zero(probabilities)
    is_clear &= np.array(
        [_has_enough_rows(sample.X[name], contrast) for name, contrast in sizes.index]
    )
    ranked = _by_decreasing_size(sizes[is_clear])
    leaders = ranked[~ranked.get_level_values("covariate").duplicated()]
    asked = [profile.name for profile in profiles if profile.is_asked]
    chosen = [key for key in sizes.index if key[0] in asked]
    headlines = list(dict.fromkeys([*chosen, *leaders[:_MOST_EFFECTS]]))
    for covariate, contrast in headlines:
        change = f"As {covariate} goes from {contrast}"
        if " vs " in contrast:
            change = f"For {covariate} {contrast}"
        amount = _amount(sizes.loc[covariate, contrast])
        text = f"{change}, the {what} of {sample.columns.outcome} changes by {amount}"
        probability = probabilities.loc[covariate, contrast]
        if probability["estimate"]:
            text += (
                f", and the chance that it is positive by {_amount(probability, in_points=True)}"
            )
        if subgroup_effects is not None:
            by_subgroup = _of_measure(subgroup_effects, measure).loc[[(covariate, contrast)]]
            text += f". By {sample.columns.by}, the {what} changes {_by_subgroup(by_subgroup)}"
        yield f"{text}."

    closing = []
    smaller = [name for name, _ in leaders[_MOST_EFFECTS:] if name not in asked]
    if smaller:
        closing.append(f"Smaller effects: {some_of(smaller)}.")
    unclear = [name for name in effects["covariate"].unique() if name not in dict(list(leaders))]
    if unclear:
        closing.append(f"No clear effect on either: {some_of(unclear)}.")
    if headlines:
        if sizes["lower"].notna().any():
            closing.append("Brackets are 95% intervals.")
        else:
            closing.append("There are no intervals, as there were no refits.")
        closing.append("Effects hold the other covariates fixed, and need not be causal.")
    if subgroup_effects is not None:
        closing.append(f"The report has every effect by {sample.columns.by}.")
    yield " ".join(closing)


def _of_measure(effects: pd.DataFrame, measure: str) -> pd.DataFrame:
    """Return the copula model's effects on ``measure``, indexed by covariate and contrast.

    If the measure is "quantile", only the effects at the highest level are returned.
    """
    is_lower_quantile = effects["tau"] < effects["tau"].max()
    is_wanted = (effects["model"] == "copula") & (effects["measure"] == measure)
    return effects[is_wanted & ~is_lower_quantile].set_index(["covariate", "contrast"])


def _excludes_zero(effects: pd.DataFrame) -> pd.Series:
    """Return a mask of the effects whose interval excludes zero, or that have no interval."""
    return (effects["lower"] > 0) | (effects["upper"] < 0) | effects["lower"].isna()


def _by_decreasing_size(effects: pd.DataFrame) -> pd.Index:
    """Return the index of ``effects``, sorted by decreasing distance of the interval from zero.

    Ties are broken by the absolute value of the estimate.
    """
    distances = np.maximum(effects["lower"], -effects["upper"]).clip(lower=0)
    sizes = pd.DataFrame({"distance": distances, "estimate": effects["estimate"].abs()})
    return sizes.sort_values(list(sizes), ascending=False, kind="stable").index


def _has_enough_rows(column: pd.Series, contrast: str) -> bool:
    """Return False if the contrast involves a category with fewer than ``_FEWEST_ROWS`` rows."""
    if " vs " not in contrast:
        return True
    counts = column.value_counts()
    rare = counts.index[(counts > 0) & (counts < _FEWEST_ROWS)]
    return not any(contrast.startswith(f"{a} vs ") or contrast.endswith(f" vs {a}") for a in rare)


def _by_subgroup(effects: pd.DataFrame) -> str:
    """Return the end of a sentence that gives one contrast's effect in each subgroup."""
    known = [row for _, row in effects.iterrows() if pd.notna(row["estimate"])]
    if not known:
        return "by an amount that no subgroup can show"
    if len(known) <= _MOST_SUBGROUPS:
        return "by " + listed(f"{_amount(row)} for {row['subgroup']}" for row in known)
    known.sort(key=lambda row: row["estimate"])
    least, most = (f"{_amount(row)} for {row['subgroup']}" for row in (known[0], known[-1]))
    return f"by between {least} and {most}"


def _amount(effect: pd.Series, *, in_points: bool = False) -> str:
    """Format an effect with its sign and any interval, such as '+2.10 (+1.30 to +2.90)'.

    With ``in_points``, the effect is a change in probability, and is given in percentage points.
    """

    def signed(column: str) -> str:
        text = f"{100 * effect[column]:.1f}" if in_points else rounded(effect[column])
        if effect[column] > 0:
            text = f"+{text}"
        return text.replace("-", "−")

    text = signed("estimate")
    if in_points:
        text += " points"
    if pd.notna(effect["lower"]):
        text += f" ({signed('lower')} to {signed('upper')})"
    return text
