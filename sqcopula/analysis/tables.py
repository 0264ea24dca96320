"""The formatted tables of an analysis, for the terminal and the report."""

import textwrap
from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from sqcopula.analysis.checks import shown_check
from sqcopula.analysis.comparison import BASELINE
from sqcopula.analysis.curves import ALL, role_of, shown_apart
from sqcopula.analysis.sample import Dataset
from sqcopula.inference.validation import FOLDS
from sqcopula.reading.columns import CATEGORY
from sqcopula.rendering.tables import Table, listed, number, percent, short, ungrouped

MODELS = {"copula": "Two-part copula", "zilqr": "ZILQR", "linear": "Linear quantile regression"}
# The table of columns lists at most this many categories of a column.
_MOST_NAMED = 6


def model_names(sample: Dataset) -> dict[str, str]:
    """Return each model's display name, with a note if the model ignores censoring or groups."""
    asked = {"censoring": sample.columns.censored, "groups": sample.columns.group}
    ignored = " and ".join(what for what, column in asked.items() if column)
    names = MODELS | {BASELINE: "No covariates"}
    if ignored:
        for peer in ("zilqr", "linear"):
            names[peer] += f" (ignores {ignored})"
    return names


def column_table(sample: Dataset) -> Table:
    """Return a table of each column's type, range, median and number of missing values.

    The table lets the user notice a column that was parsed wrongly.
    """
    columns = sample.columns
    rows = []
    uses = {
        columns.outcome: "outcome",
        columns.weights: "weights",
        columns.censored: "censored flag",
        columns.cluster: "cluster ID",
        columns.group: "group ID",
    }
    for name, column in sample.table.items():
        totals = pd.Series(sample.weights, column.index).groupby(column, observed=True).sum()
        values = totals.index.tolist()
        kind = role_of(column)
        if name not in columns.covariates and name in (columns.cluster, columns.group):
            span = f"{len(values):,} IDs"
            middle = ""
        elif kind == CATEGORY:
            span = ", ".join(_shortened(text) for text in values[:_MOST_NAMED])
            if len(values) > _MOST_NAMED:
                span += f", … ({len(values)} in all)"
            middle = f"{_shortened(totals.idxmax())} ({totals.max() / totals.sum():.0%})"
        else:
            median = values[totals.cumsum().searchsorted(totals.sum() / 2)]
            texts = [
                short(v, 4) if kind == "number" else shown_apart([v])[0]
                for v in (values[0], values[-1], median)
            ]
            span = " to ".join(texts[:2])
            middle = texts[2]
            if name == columns.censored:
                middle = f"{totals.get(1.0, 0) / totals.sum():.0%} flagged"
        what = kind if name in columns.covariates else uses[name]
        rows.append([str(name), what, span, middle, f"{sample.missing[name]:,}"])
    note = "The median of a category is its commonest value."
    if columns.weights:
        note += " Medians and shares are weighted."
    headings = ungrouped("Column", "Type", "Range", "Median", "Missing")
    return Table("The columns as they were read", note, headings, rows, labels=3)


def row_table(sample: Dataset, facts: Mapping[str, object]) -> Table:
    """Return a table of the numbers of rows used and left out, and of the settings in ``facts``."""
    rows = {"Rows used": f"{len(sample.y):,}"}
    if sample.columns.weights:
        rows["Share of zeros, unweighted"] = f"{np.mean(sample.y == 0):.1%}"
        rows["Share of zeros, weighted"] = (
            f"{np.average(sample.y == 0, weights=sample.weights):.1%}"
        )
    else:
        rows["Share of zeros"] = f"{np.mean(sample.y == 0):.1%}"
    rows["Rows left out"] = f"{sum(sample.left_out.values()):,}"
    rows |= {f"… because {why}": f"{count:,}" for why, count in sample.left_out.items()}
    cells = [[key, str(value)] for key, value in (rows | dict(facts)).items() if value != ""]
    return Table("Rows and settings", "", ungrouped("Item", "Value"), cells, labels=2)


def effect_table(effects: pd.DataFrame, title: str, doubtful: Collection[str] = ()) -> Table:
    """Return the copula model's effects, with a row for each contrast in each subgroup."""
    copula_effects = effects[effects["model"] == "copula"].sort_values(
        "tau", na_position="first", kind="stable"
    )
    keys = list(copula_effects.filter(["covariate", "contrast", "subgroup"]))
    corrected = corrected_effects(effects)
    is_exception = (
        copula_effects["measure"].isin(corrected)
        & ~copula_effects["corrected"]
        & copula_effects["estimate"].notna()
    )
    headings: list[str] = []
    cells: dict[tuple[str, ...], list[str]] = {}
    for row in copula_effects.assign(is_exception=is_exception).to_dict("records"):
        heading = effect_heading(row["measure"], row["tau"])
        if heading not in headings:
            headings.append(heading)
        scale = 100 if row["measure"] == "positive_proba" else 1
        text = "–" if pd.isna(row["estimate"]) else number(scale * row["estimate"])
        if pd.notna(row["lower"]):
            text += f" ({number(scale * row['lower'])} to {number(scale * row['upper'])})"
        if row["is_exception"]:
            text += " ‡"
        if row["covariate"] in doubtful:
            row["covariate"] += " †"
        cells.setdefault(tuple(row[key] for key in keys), []).append(text)
    note = "Changes in the two-part copula model's predictions, averaged over the rows."
    if corrected:
        note += f" Effects on {listed(corrected.values())} are corrected by the model's residuals."
    if is_exception.any():
        note += " ‡ marks an effect that could not be corrected."
    if copula_effects["lower"].notna().any():
        note += " Brackets hold 95% intervals."
    if copula_effects["estimate"].isna().any():
        note += " A dash marks a subgroup that lacks one of the contrast's values."
    if doubtful:
        note += " † marks an ID, or a covariate that is tied to another."
    key_headings = [key.capitalize() for key in keys]
    columns = ungrouped(*key_headings, *headings)
    rows = [[*labels, *texts] for labels, texts in cells.items()]
    return Table(title, note, columns, rows, labels=len(keys))


def corrected_effects(effects: pd.DataFrame) -> dict[str, str]:
    """Return the measures whose effects got the one-step bias correction.

    The result maps each measure's key to the phrase used in reports, as in {"mean": "the mean"}.
    """
    corrected = set(effects.loc[effects["corrected"], "measure"])
    names = {"mean": "the mean", "positive_proba": "P(Y > 0)"}
    return {measure: name for measure, name in names.items() if measure in corrected}


def effect_heading(measure: str, tau: float) -> str:
    """Return the heading for the effects on a measure, such as 'Mean' or '90% quantile'."""
    names = {"positive_proba": "P(Y > 0), in points", "mean": "Mean"}
    return names.get(measure) or f"{percent(tau)} quantile"


def comparison_table(comparison: pd.DataFrame, names: Mapping[str, str]) -> Table:
    """Return a table of the models' cross-validated losses, sorted by increasing pinball loss."""
    rows = [
        [
            names[row["model"]],
            number(row["pinball_loss"], 4),
            f"+{number(row['gap'], 2)} ({number(row['gap_se'], 2)})" if row["gap"] else "best",
            "–" if pd.isna(row["brier_score"]) else f"{row['brier_score']:.4f}",
        ]
        for row in comparison.sort_values("pinball_loss", kind="stable").to_dict("records")
    ]
    note = (
        "The pinball loss is the error of predicted quantiles, here averaged over the levels; the "
        "Brier score is the squared error of P(Y > 0). Lower is better. A gap under two of its "
        "paired standard errors, in brackets, could be noise."
    )
    columns = ungrouped("Model", "Pinball loss", "Gap to the best", "Brier score")
    return Table(f"Error on held-out rows, from {FOLDS}-fold cross-validation", note, columns, rows)


def score_table(scores: pd.DataFrame, names: Mapping[str, str]) -> Table:
    """Return a table of each model's held-out pinball loss and coverage at each quantile level."""
    rows = [
        [
            names[model] if i == 0 else "",
            percent(row["tau"]),
            number(row["pinball_loss"], 4),
            "–" if pd.isna(row["covered"]) else f"{row['covered']:.1%}",
        ]
        for model, part in scores.groupby("model", sort=False)
        for i, row in enumerate(part.to_dict("records"))
    ]
    note = (
        "A sound 90% quantile covers 90% of the outcomes. Predictions are floored at zero, and "
        "coverage counts the rows with a prediction above it."
    )
    columns = ungrouped("Model", "Level", "Pinball loss", "Covered")
    return Table("Error and coverage at each level", note, columns, rows, labels=2)


def check_table(checks: pd.DataFrame, title: str) -> Table:
    """Return a table of observed and fitted values, with a row for each bin and measure."""
    names = {"zero_share": "Share of zeros", "mean": "Mean"}
    rows = []
    for (covariate, label), part in checks.groupby(["covariate", "bin"], sort=False):
        for i, row in enumerate(part.to_dict("records")):
            observed = shown_check(row["measure"], row["observed"])
            fitted = shown_check(row["measure"], row["fitted"])
            error = shown_check(row["measure"], row["standard_error"])
            if row["alarm"]:
                observed = f"† {observed}"
            what = names.get(row["measure"]) or f"Above the {percent(row['tau'])} quantile"
            where = "All" if covariate == ALL else f"{covariate}: {label}"
            rows.append([where if i == 0 else "", what, observed, fitted, error])
    headings = ungrouped("Rows", "Measure", "Observed", "Fitted", "Standard error")
    note = "Fitted values are cross-validated, and the standard error is that of the difference."
    if checks["alarm"].any():
        note += " † marks a miss."
    return Table(title, note, headings, rows, labels=2)


def copula_table(summary: pd.DataFrame) -> Table:
    """Return a table of each part's pair copulas, and of the steps that model their residuals."""
    rows = [
        [
            row["part"],
            row["covariate"],
            f"{row['family']}: {row['parameters']}" if row["parameters"] else row["family"],
            "" if pd.isna(row["kendall_tau"]) else f"{row['kendall_tau']:.2f}",
        ]
        for row in summary.to_dict("records")
    ]
    note = (
        "The occurrence part says whether the outcome is positive, and the magnitude part how "
        "large it is. Each starts with a chain of copulas, which join the outcome to one covariate "
        "each. Kendall's tau, from −1 to 1, is the direction and strength of that link, given the "
        "covariates above it. The family tll is nonparametric. The later steps model the copulas' "
        "residuals."
    )
    headings = ungrouped("Part", "Covariate", "Leading family, or step", "Kendall's tau")
    return Table("Inside the copula model", note, headings, rows, labels=3)


def _shortened(text: str) -> str:
    return text if len(text) <= 30 else f"{textwrap.wrap(text, 29)[0]}…"
