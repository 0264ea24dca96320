"""An analysis's results, as a page and as a few lines for the terminal."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from sqcopula.analysis import plots as figures
from sqcopula.analysis.curves import Profile
from sqcopula.analysis.plots import MODELS
from sqcopula.analysis.sample import FOLDS, Sample
from sqcopula.inference.validation import HeldOut
from sqcopula.rendering.pages import Page
from sqcopula.rendering.style import house_style
from sqcopula.rendering.tables import Table, percent


@dataclass(frozen=True, repr=False)
class Analysis:
    """What `analyze` found. Printing it gives a short summary.

    Attributes
    ----------
    curves : DataFrame
        The content of ``curves.csv``. Rows without a ``tau`` are P(Y > 0).
    scores : DataFrame
        Each model's cross-validated ``pinball_loss`` and calibration (``covered``), by level.
    models : dict
        The fitted ``copula``, ``zilqr`` and ``linear`` models.
    rows : int
        The number of rows used.
    zero_share : float
        The share of them whose outcome is zero.
    left_out : dict
        The number of other rows, by reason.
    notes : list of str
        Every warning, such as one about failed resamples.
    """

    curves: pd.DataFrame
    scores: pd.DataFrame
    models: dict[str, Any]
    rows: int
    zero_share: float
    left_out: dict[str, int]
    notes: list[str]

    def __repr__(self) -> str:
        lines = [f"{self.rows:,} rows used, {self.zero_share:.1%} of them zero."]
        lines += [f"Left out because {why}: {count:,}." for why, count in self.left_out.items()]
        copulas = self.models["copula"].summary().query("vine == 1")
        for part, rows in copulas.groupby("part", sort=False):
            chosen = ", ".join(rows["covariate"] + " (" + rows["family"] + ")")
            lines.append(f"{part.capitalize()}: {chosen}")
        lines += ["", _score_table(self.scores).plain()]
        return "\n".join(lines + [f"Note: {note}" for note in self.notes])


def build_page(
    result: Analysis,
    sample: Sample,
    profiles: list[Profile],
    held_out: Mapping[str, HeldOut],
    facts: Mapping[str, Any],
) -> Page:
    """Return the report; ``facts`` holds the source, the number of resamples and the seed."""
    page = Page(f"Quantile regression of {sample.columns.outcome}")
    for note in result.notes:
        page.text(note, warning=True)
    page.section("The data", "Everything below rests on the rows used; none is dropped uncounted.")
    page.table(_data_table(result, sample, facts))
    page.section(
        "The chosen copulas",
        "The occurrence part says whether the outcome is positive and the magnitude part how "
        "large; a positive Kendall's tau means that it rises with the covariate, given those "
        "listed before.",
    )
    copulas = result.models["copula"].summary()
    best = copulas["vine"] == 1
    page.table(_copula_table(copulas[best], "The vine with the most weight in each part"))
    if not best.all():
        page.table(_copula_table(copulas[~best], "The other vines in the average"), folded=True)

    with house_style():
        page.section(
            "The curves",
            "A 90% quantile is the value that nine in ten outcomes stay at or below; where the "
            "bands are wide or the grey bars low, the data say little.",
        )
        for number, profile in enumerate(profiles, start=1):
            note = _figure_note(profile, profiles, facts["Bootstrap resamples"])
            stem = f"{number}_{re.sub(r'[^A-Za-z0-9]+', '_', profile.name)[:40].strip('_')}"
            figure = partial(figures.covariate_figure, result.curves, profile, sample, note)
            # The figure carries the note itself, but cuts a long one short.
            caption = f"Against {profile.name}." + f" {note}" * (len(note) > 400)
            page.figure(stem.rstrip("_"), figure, caption)
        page.section(
            "Accuracy and calibration",
            "The model with the lowest pinball loss predicts best, and a calibrated 90% quantile "
            "covers 90% of the outcomes.",
        )
        page.table(_score_table(result.scores))
        caption = (
            "Points near the line mean that predicted probabilities come true as often as stated."
        )
        page.figure("calibration", partial(figures.calibration_figure, held_out, sample), caption)
        page.section(
            "Residuals", "Where a model has the distribution right, its points follow the line."
        )
        caption = (
            "Randomised quantile residuals of held-out rows; those beyond ±3.6 are drawn there."
        )
        page.figure("residuals", partial(figures.residual_figure, held_out, sample), caption)
    return page


def _figure_note(shown: Profile, profiles: list[Profile], resamples: int) -> str:
    held = [
        f"{p.name} = {_number(p.typical) if isinstance(p.typical, float) else p.typical}"
        for p in profiles
        if p is not shown
    ]
    note = f"Pointwise 95% limits from {resamples} bootstrap resamples. " * bool(resamples)
    note += "The linear model gives no P(Y > 0)."
    return note + f" Held at the median or commonest value: {', '.join(held)}." * bool(held)


def _data_table(result: Analysis, sample: Sample, facts: Mapping[str, Any]) -> Table:
    rows = {"Rows used": f"{result.rows:,}", "Share of zeros": f"{result.zero_share:.1%}"}
    rows["Rows left out"] = f"{sum(result.left_out.values()):,}"
    rows |= {f"… because {why}": f"{count:,}" for why, count in result.left_out.items()}
    for kind, numeric in (("Numeric covariates", True), ("Categorical covariates", False)):
        rows[kind] = ", ".join(n for n, c in sample.X.items() if (c.dtype.kind == "f") == numeric)
    rows["Weights"] = sample.columns.weights or ""
    if sample.clusters is not None:
        rows["Clusters"] = f"{sample.clusters.max() + 1:,}, by {sample.columns.cluster}"
    cells = [[key, str(value)] for key, value in (rows | dict(facts)).items() if value != ""]
    return Table("Rows and settings", "", [("", "Item"), ("", "Value")], cells, 2)


def _copula_table(copulas: pd.DataFrame, title: str) -> Table:
    formats = {
        "part": ("Part", "{}"),
        "covariate": ("Covariate", "{}"),
        "family": ("Family", "{}"),
        "parameters": ("Parameters", "{}"),
        "kendall_tau": ("Kendall's tau", "{:.3f}"),
        "n_parameters": ("Effective parameters", "{:.1f}"),
        "aic": ("Change in AIC", "{:,.1f}"),
        "vine": ("Vine", "{}"),
        "weight": ("Weight", "{:.2f}"),
    }
    rows = [
        [f.format(row[key]) for key, (_, f) in formats.items()]
        for row in copulas.to_dict("records")
    ]
    note = "tll is nonparametric, and can rise and fall. Absent covariates were not selected."
    return Table(title, note, [("", heading) for heading, _ in formats.values()], rows, 3)


def _score_table(scores: pd.DataFrame) -> Table:
    levels = [percent(tau) for tau in scores["tau"].unique()]
    rows = [
        [
            MODELS[model],
            *map(_number, part["pinball_loss"]),
            *("–" if pd.isna(share) else f"{share:.1%}" for share in part["covered"]),
        ]
        for model, part in scores.groupby("model", sort=False)
    ]
    columns = [(group, level) for group in ("Pinball loss", "Covered") for level in levels]
    note = "Predictions are floored at zero; coverage counts the rows with a prediction above it."
    return Table(f"{FOLDS}-fold cross-validation", note, [("", "Model"), *columns], rows)


def _number(value: float) -> str:
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e15 else f"{value:.4g}"
